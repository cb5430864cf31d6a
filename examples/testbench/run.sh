#!/bin/sh
# An exported core in a plain Verilog testbench. It writes into the current folder.
set -e
here=$(dirname "$0")

spikeloom verilog cochlea -p taps=8 -p neurons=4 -o cochlea.v
python "$here/vectors.py"
iverilog -g2005 -o testbench.vvp "$here/testbench.v" cochlea.v
vvp -n testbench.vvp
