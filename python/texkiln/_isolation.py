"""Runs other projects' native code in a child process, where a crash cannot end Python."""

import faulthandler
import os
import pickle
import warnings
from collections.abc import Callable
from typing import TypeVar, cast

Result = TypeVar("Result")


def isolated(work: Callable[[], Result], if_crashed: str) -> Result:
    """Gives what `work` returns. Any failure of it becomes a ValueError."""
    source, sink = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # the child uses no other thread
        child = os.fork()
    if child == 0:
        try:
            faulthandler.disable()
            try:
                outcome = (work(), "")
            except Exception as error:
                outcome = (cast(Result, None), str(error).strip() or repr(error))
            with os.fdopen(sink, "wb") as pipe:
                pickle.dump(outcome, pipe)
        finally:
            os._exit(0)
    os.close(sink)
    try:
        with os.fdopen(source, "rb") as pipe:
            result, failure = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise ValueError(if_crashed) from None
    finally:
        os.waitpid(child, 0)
    if failure:
        raise ValueError(failure)
    return cast(Result, result)
