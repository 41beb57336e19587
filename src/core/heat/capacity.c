#include "heat/capacity.h"

// Of the heat that moved: what may be lost.
static const double KEPT = 1e-12;
enum { MOST_TURNS = 20 };

void gpp_find_capacities(const gpp_conductor *conductor, const double *temperature,
                         double *capacities) {
  const gpp_packets *packets = &conductor->packets;
  for (int i = 0; i < packets->count; i++)
    capacities[i] =
        packets->weight[i] * (packets->quantum && gpp_stores_heat(conductor, i)
                                  ? gpp_packet_warming(packets, i, temperature[i]).capacity /
                                        gpp_capacity_unit(conductor)
                                  : 1);
}

double gpp_capacity_error(const gpp_conductor *conductor, const double *start,
                          const double *change) {
  const gpp_packets *packets = &conductor->packets;
  if (!packets->quantum) return 0;
  double largest = 0;
  for (int i = 0; i < packets->count; i++) {
    if (!gpp_stores_heat(conductor, i) || change[i] == 0) continue;
    const gpp_warming first = gpp_packet_warming(packets, i, start[i]),
                      halfway = gpp_packet_warming(packets, i, start[i] + change[i] / 2);
    const double lacking = halfway.heat - first.heat - first.capacity * change[i] / 2;
    largest = gpp_max(largest, fabs(lacking) / gpp_max(first.capacity, halfway.capacity));
  }
  conductor->atoms.ranks.max(conductor->atoms.ranks.context, &largest, 1);
  return largest;
}

// The atoms that gain too much heat, or lose too much, all give up the same part of their change.
void gpp_keep_heat(const gpp_conductor *conductor, const double *start, double *next) {
  const gpp_packets *packets = &conductor->packets;
  for (int turn = 0; turn < MOST_TURNS && packets->quantum; turn++) {
    enum { FALLS, RISES, SURPLUS, SUMS };
    double sums[SUMS] = {0};
    for (int i = 0; i < packets->count; i++) {
      if (!gpp_stores_heat(conductor, i)) continue;
      const gpp_warming end = gpp_packet_warming(packets, i, next[i]);
      sums[SURPLUS] +=
          packets->weight[i] * (end.heat - gpp_packet_warming(packets, i, start[i]).heat);
      sums[next[i] > start[i] ? RISES : FALLS] +=
          packets->weight[i] * end.capacity * fabs(next[i] - start[i]);
    }
    conductor->atoms.ranks.sum(conductor->atoms.ranks.context, sums, SUMS);
    const bool too_much = sums[SURPLUS] > 0;
    const double room = sums[too_much ? RISES : FALLS];
    if (!(room > 0) || fabs(sums[SURPLUS]) <= KEPT * room) return;
    const double part = gpp_min(fabs(sums[SURPLUS]) / room, 1);
    for (int i = 0; i < packets->count; i++)
      if (gpp_stores_heat(conductor, i) && (next[i] > start[i]) == too_much)
        next[i] -= part * (next[i] - start[i]);
  }
}
