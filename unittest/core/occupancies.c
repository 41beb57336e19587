// The mean field of occupancies: against plain atoms, finite differences and the reference kernel.
#include "cluster.h"
#include "thermal/fields.h"
#include "thermal/occupancy.h"

#include <string.h>

enum { COLUMNS = 3 };

typedef struct {
  cluster *c;
  double shares[MOST_ATOMS][COLUMNS], anchors[MOST_ATOMS][COLUMNS], by_shares[MOST_ATOMS][COLUMNS];
  double mixing[MOST_ATOMS], extra_mass[MOST_ATOMS], log_mass[MOST_ATOMS];
  int known_type[MOST_ATOMS];
} sites;

// The bits of `kind` choose correlation, EAM and cold atoms. All sites are pure.
static sites *make_sites(int kind, const char *kernel) {
  sites *self = calloc(1, sizeof *self);
  if (!self) abort();
  cluster *c = self->c = cluster_create(2, 2, kind);
  cluster_set_potential(c, 2, kind & 2, GPP_CONVOLUTION, kernel);
  c->correlated = kind & 1;
  for (int i = 0; i < c->system.atoms.owned && kind & 4; i += 3)
    c->sigma[i] = c->temperature[i] = 0;
  gpp_packets *packets = &c->system.packets;
  packets->species = COLUMNS - 1;
  c->system.atoms.shares = packets->shares = self->shares[0];
  c->system.atoms.occupancy = packets->weight;
  packets->potentials = self->by_shares[0];
  packets->anchors = self->anchors[0];
  packets->known_type = self->known_type;
  packets->mixing = self->mixing;
  packets->extra_mass = self->extra_mass;
  packets->log_mass = self->log_mass;
  for (int i = 0; i < packets->count; i++) gpp_site_derive(packets, i);
  return self;
}

static void destroy_sites(sites *self) {
  cluster_destroy(self->c);
  free(self);
}

static void mix_at_random(sites *self, uint64_t seed) {
  for (int i = 0; i < self->c->system.atoms.owned; i++) {
    const double occupancy = i % 7 == 1 ? 1e-3 : uniform(&seed, 0.3, 0.99),
                 part = uniform(&seed, 0.01, 0.99);
    memcpy(self->shares[i], (double[]){1 - occupancy, occupancy * part, occupancy * (1 - part)},
           sizeof *self->shares);
    gpp_site_derive(&self->c->system.packets, i);
  }
}

// Without the entropy of mixing.
static double free_energy(sites *self) {
  const gpp_packets *packets = &self->c->system.packets;
  double sum = cluster_evaluate(self->c);
  for (int i = 0; i < packets->count; i++)
    sum += gpp_site_vibrations(packets, i) - gpp_packet_booked_energy(packets, i);
  return sum;
}

static double slope_by(sites *self, int i, double *value, double step) {
  double sides[2];
  const double start = *value;
  for (int side = 0; side < 3; side++) {
    *value = start + (side == 0 ? step : side == 1 ? -step : 0);
    gpp_site_derive(&self->c->system.packets, i);
    if (side < 2) sides[side] = free_energy(self);
  }
  return (sides[0] - sides[1]) / (2 * step);
}

TEST(derivatives_are_those_of_the_energy) {
  for (int kind = 0; kind < 8; kind++) {
    sites *s = make_sites(kind, "reference");
    cluster *c = s->c;
    const gpp_packets *packets = &c->system.packets;
    mix_at_random(s, kind);
    for (int i = 0; i < 9; i++) {
      c->request.by_shares = s->by_shares[0];
      free_energy(s);
      c->request.by_shares = NULL;
      const double force = c->force[i][i % 3], slope = c->slope[i];
      gpp_site_complete_potentials(packets, i);
      const double potential = s->by_shares[i][1 + i % 2];
      const double spreading = c->sigma[i] > 0
                                   ? 1.5 * packets->weight[i] * packets->units.boltzmann *
                                         c->temperature[i] / c->sigma[i]
                                   : 0;
      assert_near(slope_by(s, i, &c->position[i][i % 3], 1e-6), -force, 2e-7);
      assert_near(slope_by(s, i, &s->shares[i][1 + i % 2], 2e-6), potential, 2e-7);
      if (c->sigma[i] > 0) assert_near(slope_by(s, i, &c->sigma[i], 1e-7), slope - spreading, 2e-5);
    }
    destroy_sites(s);
  }
}

// The last site is empty, and the plain atoms lack it.
TEST(pure_sites_are_plain_atoms) {
  for (int kind = 0; kind < 8; kind++) {
    sites *s = make_sites(kind, "auto"), *plain = make_sites(kind, "auto");
    gpp_system *fewer = &plain->c->system;
    const int count = fewer->atoms.total = fewer->atoms.half.count = fewer->packets.count =
        --fewer->atoms.owned;
    fewer->atoms.shares = fewer->atoms.occupancy = NULL;
    for (int i = 0; i < count; i++) plain->c->half_length[i]--;
    gpp_site_make_pure(&s->c->system.packets, count, GPP_VACANCY);
    assert_relative(free_energy(s), free_energy(plain), 1e-13);
    assert_below(mismatch(s->c->force[0], plain->c->force[0], 3 * count), 1e-12);
    assert_below(mismatch(s->c->slope, plain->c->slope, count), 1e-12);
    assert_below(mismatch(s->c->result.virial, plain->c->result.virial, 6), 1e-12);
    destroy_sites(s);
    destroy_sites(plain);
  }
}

TEST(vector_kernels_equal_the_reference) {
  const char *kernels[] = {"portable", "auto",
#ifdef __x86_64__
                           __builtin_cpu_supports("avx2") ? "avx2" : "portable"
#endif
  };
  for (int n = 0; n < 8 * LENGTH(kernels); n++) {
    sites *both[2] = {make_sites(n % 8, "reference"), make_sites(n % 8, kernels[n / 8])};
    const cluster *expected = both[0]->c;
    cluster *c = both[1]->c;
    static double virials[2][MOST_ATOMS][6];
    memset(virials, 0, sizeof virials);
    for (int side = 0; side < 2; side++) {
      mix_at_random(both[side], n);
      gpp_site_make_pure(&both[side]->c->system.packets, 5, GPP_VACANCY);
      both[side]->c->request.by_shares = both[side]->by_shares[0];
      both[side]->c->request.atom_virial = virials[side];
      cluster_evaluate(both[side]->c);
    }
    assert_below(mismatch(both[1]->by_shares[0], both[0]->by_shares[0], COLUMNS * MOST_ATOMS),
                 1e-11);
    assert_below(mismatch(virials[1][0], virials[0][0], 6 * MOST_ATOMS), 1e-11);
    c->request = (gpp_request){0};
    for (int precision = GPP_DOUBLE; precision <= GPP_SINGLE; precision++) {
      const double rounding = precision == GPP_SINGLE ? 1e-5 : 1e-11;
      c->request.precision = (gpp_precision)precision;
      assert_relative(cluster_evaluate(c), expected->result.energy, rounding);
      assert_below(mismatch(c->force[0], expected->force[0], 3 * MOST_ATOMS), rounding);
      assert_below(mismatch(c->slope, expected->slope, MOST_ATOMS), rounding);
    }
    destroy_sites(both[0]);
    destroy_sites(both[1]);
  }
}

TEST(every_field_is_copied_and_packed) {
  sites *s = make_sites(1, "auto");
  mix_at_random(s, 3);
  free_energy(s);
  const gpp_packets *from = &s->c->system.packets;
  gpp_packets own = {0};
  assert_ok(gpp_packets_reserve, &own, from, 2);
  own.type = (int[]){from->type[4], from->type[4]};
  double row[2 * GPP_FIELD_COUNT];
  gpp_fields_pack(from, 4, GPP_ANY_FIELD, row);
  gpp_fields_unpack(&own, 0, GPP_ANY_FIELD, row);
  gpp_packets_copy(&own, 1, from, 4);
  for (int i = 0; i < 2; i++) {
    assert_true(gpp_packet_closure_energy(&own, i) == gpp_packet_closure_energy(from, 4));
    assert_true(gpp_packet_force(&own, i) == gpp_packet_force(from, 4));
    assert_memory_equal(gpp_site_shares(&own, i), s->shares[4], sizeof *s->shares);
  }
  gpp_packets_free(&own);
  destroy_sites(s);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(derivatives_are_those_of_the_energy),
                                     cmocka_unit_test(pure_sites_are_plain_atoms),
                                     cmocka_unit_test(vector_kernels_equal_the_reference),
                                     cmocka_unit_test(every_field_is_copied_and_packed)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
