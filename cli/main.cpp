// The texkiln program. The Python package has another way in.
#include "cli/command.h"

int main(int argc, char** argv) { return texkiln::cli::run_program(argc, argv); }
