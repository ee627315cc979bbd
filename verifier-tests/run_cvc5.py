#!/usr/bin/env python3
"""Runs an SMT-LIB script in cvc5, whose Python package has no command of its own."""

import sys

import cvc5

# The first limit counts solver steps. The second ends the few searches that count none.
RESOURCE_LIMIT = 2_000_000
MILLISECONDS = 3000

terms = cvc5.TermManager()
solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
solver.setOption("rlimit-per", str(RESOURCE_LIMIT))
solver.setOption("tlimit-per", str(MILLISECONDS))
solver.setOption("arrays-exp", "true")
parser = cvc5.InputParser(solver, symbols)
parser.setFileInput(cvc5.InputLanguage.SMT_LIB_2_6, sys.argv[1])
while not (command := parser.nextCommand()).isNull():
    print(command.invoke(solver, symbols), end="")
