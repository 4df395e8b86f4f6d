// Runs a board top for as many clocks as it is told, and knows nothing of UARTs.
// In: a 32-bit count, then that many levels of `rx`. Out: the other pins after each clock.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vtop.h"

int main() {
    Vtop top;
    std::vector<uint8_t> pins;
    uint32_t clocks;
    while (fread(&clocks, sizeof clocks, 1, stdin) == 1) {
        pins.resize(clocks);
        if (fread(pins.data(), 1, clocks, stdin) != clocks) return 1;
        for (uint8_t &pin : pins) {
            top.rx = pin;
            top.clk = 0;
            top.eval();
            top.clk = 1;
            top.eval();
            pin = top.tx | top.active << 1 | top.flagged << 2;
        }
        fwrite(pins.data(), 1, clocks, stdout);
        fflush(stdout);
    }
}
