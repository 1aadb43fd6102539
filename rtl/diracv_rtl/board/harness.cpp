// Clocks the system under Verilator. Standard input and output are the two wires of its serial port.
#include <poll.h>
#include <unistd.h>

#include <cstdlib>
#include <deque>
#include <string>

#include "Vtop.h"

static const int DIVISOR = 4, FRAME_BITS = 10, CYCLES_BETWEEN_LOOKS = 2048;

static std::deque<unsigned char> inbound;
static std::string outbound;

// Exchanges bytes with the host, and ends the simulation once it has gone.
static void exchange(bool waiting) {
    for (ssize_t sent; !outbound.empty(); outbound.erase(0, sent))
        if ((sent = write(1, outbound.data(), outbound.size())) < 0) exit(0);
    pollfd input = {0, POLLIN, 0};
    if (poll(&input, 1, waiting ? -1 : 0) <= 0) return;
    unsigned char bytes[4096];
    ssize_t count = read(0, bytes, sizeof bytes);
    if (count <= 0) exit(0);
    inbound.insert(inbound.end(), bytes, bytes + count);
}

int main() {
    // What the design never sets starts as noise, the same in every run.
    Verilated::randReset(2);
    Verilated::randSeed(1);
    Vtop system;
    system.divisor = DIVISOR;
    // The cycles since a start bit began on each wire, or -1.
    int sending = -1, hearing = -1, quiet = 0;
    unsigned sent_bits = 0, heard_bits = 0;
    for (unsigned long long cycle = 0;; cycle++) {
        system.rst = cycle < 8;
        if (sending < 0 && !inbound.empty() && cycle > 16) {
            sent_bits = inbound.front() << 1 | 1 << 9, sending = 0;
            inbound.pop_front();
        }
        system.rx = sending < 0 || (sent_bits >> sending / DIVISOR & 1);
        if (sending >= 0 && ++sending == FRAME_BITS * DIVISOR) sending = -1;

        system.clk = 0;
        system.eval();
        system.clk = 1;
        system.eval();

        if (hearing < 0 && !system.tx && !system.rst) hearing = heard_bits = 0;
        if (hearing >= 0 && hearing % DIVISOR == DIVISOR / 2) heard_bits |= system.tx << hearing / DIVISOR;
        if (hearing >= 0 && ++hearing == FRAME_BITS * DIVISOR)
            outbound += char(heard_bits >> 1), hearing = -1;

        quiet = system.idle && sending < 0 && hearing < 0 ? quiet + 1 : 0;
        bool waiting = quiet > FRAME_BITS * DIVISOR && inbound.empty();
        if (waiting || cycle % CYCLES_BETWEEN_LOOKS == 0) exchange(waiting);
    }
}
