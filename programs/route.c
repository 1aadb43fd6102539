// The most reliable route, in C: a search through a road network whose travel times are uncertain.
//
// The route that is quickest on average is often not the one most likely to arrive by a deadline. The search
// adds up travel times along each route, and gives a route up once it is less likely to be in time than the
// best one so far: a further road can only make it later.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xdist.h>

enum { HOME, RAMP, BRIDGE, MARKET, PARK, TUNNEL, AIRPORT, PLACES };
static const char *const NAMES[] = {"home", "ramp", "bridge", "market", "park", "tunnel", "airport"};
static const double DEADLINE = 50;  // minutes

// A road takes `least` minutes, plus a delay that follows a gamma law with this mean and a scale of 4 minutes.
static const struct road {
    int from, to;
    double least, delay;
} ROADS[] = {
    {HOME, RAMP, 4, 4},     {HOME, MARKET, 11, 2},    {RAMP, BRIDGE, 6, 10},     {RAMP, MARKET, 5, 4},
    {MARKET, PARK, 13, 1},  {MARKET, TUNNEL, 7, 8},   {BRIDGE, TUNNEL, 3, 4},    {PARK, TUNNEL, 4, 2},
    {PARK, AIRPORT, 15, 1}, {BRIDGE, AIRPORT, 7, 10}, {TUNNEL, AIRPORT, 10, 6},
};
enum { COUNT = sizeof ROADS / sizeof *ROADS };

static dist *minutes;  // for each road
static int route[PLACES];
static struct {
    double chance;
    int route[PLACES], length;
    dist arrival;
} best;

static void search(int place, int length, const dist *arrival) {
    double chance = dcdf(arrival, DEADLINE);
    if (chance <= best.chance) return;
    route[length++] = place;
    if (place == AIRPORT) {
        best.chance = chance;
        best.length = length;
        best.arrival = *arrival;
        memcpy(best.route, route, sizeof route);
    }
    for (int i = 0; i < COUNT; i++) {
        if (ROADS[i].from != place) continue;
        dist later;
        dadd(&later, arrival, &minutes[i]);
        search(ROADS[i].to, length, &later);
    }
}

int main(void) {
    minutes = malloc(COUNT * sizeof *minutes);
    if (!minutes) return 1;
    for (int i = 0; i < COUNT; i++) {
        dgamma(&minutes[i], ROADS[i].delay / 4, 4);
        dadd(&minutes[i], &minutes[i], ROADS[i].least);
    }
    dist start;
    dli(&start, 0);
    search(HOME, 0, &start);
    for (int i = 0; i < best.length; i++) printf("%s%s", i ? " > " : "", NAMES[best.route[i]]);
    printf(": %.0f %% in time\n", 100 * best.chance);
    dout("minutes", &best.arrival);
}
