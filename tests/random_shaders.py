"""Seeded random shaders, each with a Python twin that gives its right result."""

VARIABLES = ["a", "b", "c"]


class Writer:
    """Writes each statement twice. Values stay in 0..255, where the two languages agree."""

    def __init__(self, rng):
        self.rng, self.loops = rng, 0

    def value(self, names, depth=2):
        rng = self.rng
        if depth == 0 or rng.random() < 0.2:
            return rng.choice(names) if rng.random() < 0.75 else str(rng.randrange(9))
        if rng.random() < 0.2:
            return f"t[{self.value(names, depth - 1)} & 3]"
        symbol = rng.choice(["+", "-", "*", "^", "|"])
        return f"(({self.value(names, depth - 1)} {symbol} {self.value(names, depth - 1)}) & 255)"

    def test(self, names):
        parts = [
            f"({self.value(names, 1)} "
            f"% 5) {self.rng.choice(['<', '==', '!=', '>='])} {self.rng.randrange(1, 4)}"
            for _ in range(self.rng.randint(1, 2))
        ]
        return self.rng.choice([" and ", " or "]).join(parts)

    def block(self, names, depth, jumps):
        osl, python = "", []
        for _ in range(self.rng.randint(1, 4)):
            text, lines = self.statement(names, depth, jumps)
            osl += text + "\n"
            python += ["    " + line for line in lines]
        return f"{{\n{osl}}}", python

    def loop(self, names, depth, jumps):
        self.loops += 1
        i = f"i{self.loops}"
        bound = self.rng.choice(
            ["3", "300" if depth == 1 else "2", f"({self.rng.choice(['x', 'y'])} & 3)"]
        )
        body, lines = self.block([*names, i], depth - 1, [*jumps, "break", "continue"])
        forms = [
            (f"for (int {i} = 0; {i} < {bound}; ++{i}) {body}", bound),
            (f"int {i} = -1; while (++{i} < {bound}) {body}", bound),
            (f"int {i} = 0; do {body} while (++{i} < {bound});", f"max({bound}, 1)"),
        ]
        text, rounds = self.rng.choice(forms)
        return text, [f"for {i} in range({rounds}):", *lines]

    def statement(self, names, depth, jumps):
        rng = self.rng
        kind = rng.randrange(7 if depth > 0 else 4)
        if kind < 2:
            target = rng.choice([*VARIABLES, f"t[{self.value(names, 1)} & 3]"])
            line = f"{target} = {self.value(names)}"
            return line + ";", [line]
        if kind == 2:
            test, jump = self.test(names), rng.choice(jumps)
            return f"if ({test}) {jump};", [f"if {test}: {jump}"]
        if kind == 3:
            return ("inner();", ["inner()"]) if "exit()" not in jumps else ("a ^= 1;", ["a ^= 1"])
        if kind == 4:
            test = self.test(names)
            (yes, yes_lines), (no, no_lines) = (
                self.block(names, depth - 1, jumps) for _ in range(2)
            )
            return f"if ({test}) {yes} else {no}", [f"if {test}:", *yes_lines, "else:", *no_lines]
        return self.loop(names, depth, jumps)


def random_shader(rng):
    """The text, and a function from a texel's column and row to a, b, c and t."""
    writer, names = Writer(rng), [*VARIABLES, "x", "y"]
    inner, inner_lines = writer.block(names, 2, ["return", "return", "exit()"])
    outer, outer_lines = writer.block(names, 3, ["return"])
    text = f"""shader chance(
    output int a = 1, output int b = 2, output int c = 3, output int t[4] = {{4, 5, 6, 7}})
{{
int x = (int)(u * 16), y = (int)(v * 4);
a = x;
void inner() {inner}
inner();
{outer}
inner();
}}"""
    head = "    global a, b, c"
    twin = [
        "def inner():",
        head,
        *inner_lines,
        "def outer():",
        head,
        "    inner()",
        *outer_lines,
        "    inner()",
    ]
    code = compile("\n".join(twin), "twin", "exec")

    def leave():
        raise StopIteration

    def result(x, y):
        state = {"a": x, "b": 2, "c": 3, "t": [4, 5, 6, 7], "x": x, "y": y, "exit": leave}
        exec(code, state)
        try:
            state["outer"]()
        except StopIteration:
            pass
        return [state["a"], state["b"], state["c"], *state["t"]]

    return text, result
