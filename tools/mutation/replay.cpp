// Plays rows of inputs to one mutant, a row to a clock.

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>

#include "Vtop.h"
#include "verilated.h"

// Mutant 0, the true core, fills `seen`. Any other is held to that: true if it ever differs.
extern "C" __attribute__((visibility("default"))) bool replay(int mutant, const uint8_t *given,
                                                              uint8_t *seen, size_t clocks) {
  VerilatedContext context;
  const auto top = std::make_unique<Vtop>(&context);
  top->mutant = mutant;
  for (; clocks; clocks--, given += sizeof top->given, seen += sizeof top->seen) {
    std::memcpy(top->given.data(), given, sizeof top->given);
    top->clk = 0;
    top->eval();
    if (!mutant) std::memcpy(seen, top->seen.data(), sizeof top->seen);
    if (std::memcmp(seen, top->seen.data(), sizeof top->seen)) return true;
    top->clk = 1;
    top->eval();
  }
  return false;
}
