#include "thermal/fields.h"

#include "support/array.h"
#include "support/invariant.h"

#include <string.h>

#define FIELD(name, member, traits, format, initial)                                               \
  {                                                                                                \
    "gpp_" name, offsetof(gpp_packets, member),                                                    \
        GPP_ANY_FIELD | (traits) | ((format) ? GPP_STORED : 0), format, initial                    \
  }

const gpp_field gpp_fields[] = {
    FIELD("sigma", sigma, GPP_ON_GHOSTS | GPP_INTERPOLATED, 1, 0),
    FIELD("temp", temperature, GPP_INTERPOLATED, 1, 0),
    FIELD("beta", beta, 0, 1, 0),
    FIELD("harmonic", harmonic, 0, 2, 0),
    FIELD("anharmonic", anharmonic, 0, 2, 0),
    FIELD("shares", shares, GPP_OF_OCCUPANCIES | GPP_BY_SPECIES | GPP_ON_GHOST_SITES, 3, 0),
    FIELD("anchors", anchors, GPP_OF_OCCUPANCIES | GPP_BY_SPECIES, 3, 0),
    FIELD("known_type", known_type, GPP_OF_OCCUPANCIES | GPP_INTEGER, 3, 0),
    FIELD("potentials", potentials, GPP_OF_OCCUPANCIES | GPP_BY_SPECIES, 0, 0),
    FIELD("next_shares", next_shares, GPP_OF_OCCUPANCIES | GPP_BY_SPECIES, 0, 0),
    FIELD("mixing", mixing, GPP_OF_OCCUPANCIES, 0, 0),
    FIELD("slope", energy_slope, 0, 0, 0),
    FIELD("weight", weight, GPP_ON_GHOST_SITES, 0, 1),
    FIELD("extra_mass", extra_mass, 0, 0, 0),
    FIELD("log_mass", log_mass, 0, 0, 0),
    FIELD("closure", closure, GPP_INTEGER, 0, GPP_FIXED),
    FIELD("resolved", resolved, GPP_INTEGER, 0, 1),
    FIELD("held", held, GPP_INTEGER, 0, 0),
    FIELD("constrained", constrained, GPP_INTEGER, 0, 0)};

#define FOR_EACH_FIELD(field)                                                                      \
  for (const gpp_field *field = gpp_fields; (field) < gpp_fields + GPP_FIELD_COUNT; (field)++)

int gpp_field_width(const gpp_field *field, int species) {
  if (field->traits & GPP_OF_OCCUPANCIES && species == 0) return 0;
  return field->traits & GPP_BY_SPECIES ? species + 1 : 1;
}

void gpp_field_bind(const gpp_field *field, gpp_packets *packets, void *array) {
  memcpy((char *)packets + field->member, (const void *)&array, sizeof array);
}

static void *array_of(const gpp_field *field, const gpp_packets *packets) {
  void *array = NULL;
  memcpy((void *)&array, (const char *)packets + field->member, sizeof array);
  return array;
}

static size_t value_size(const gpp_field *field) {
  return field->traits & GPP_INTEGER ? sizeof(int) : sizeof(double);
}

static int width_in(const gpp_field *field, const gpp_packets *packets, unsigned traits) {
  return field->traits & traits && array_of(field, packets)
             ? gpp_field_width(field, packets->species)
             : 0;
}

static void set_value(const gpp_field *field, const gpp_packets *packets, ptrdiff_t place,
                      double value) {
  if (field->traits & GPP_INTEGER) ((int *)array_of(field, packets))[place] = (int)value;
  else ((double *)array_of(field, packets))[place] = value;
}

int gpp_fields_width(const gpp_packets *packets, unsigned traits) {
  int width = 0;
  FOR_EACH_FIELD (field) width += width_in(field, packets, traits);
  return width;
}

void gpp_fields_pack(const gpp_packets *packets, int i, unsigned traits, double *row) {
  GPP_ASSERT(traits != GPP_INTERPOLATED ||
             gpp_fields_width(packets, traits) == GPP_INTERPOLATED_VALUES);
  FOR_EACH_FIELD (field) {
    const void *array = array_of(field, packets);
    for (ptrdiff_t n = 0, width = width_in(field, packets, traits); n < width; n++)
      *row++ = field->traits & GPP_INTEGER ? ((const int *)array)[i * width + n]
                                           : ((const double *)array)[i * width + n];
  }
}

void gpp_fields_unpack(const gpp_packets *packets, int i, unsigned traits, const double *row) {
  FOR_EACH_FIELD (field)
    for (ptrdiff_t n = 0, width = width_in(field, packets, traits); n < width; n++)
      set_value(field, packets, i * width + n, *row++);
}

void gpp_fields_reset(const gpp_packets *packets, int i, unsigned with, unsigned without) {
  FOR_EACH_FIELD (field) {
    if ((field->traits & with) != with || field->traits & without) continue;
    for (ptrdiff_t n = 0, width = width_in(field, packets, GPP_ANY_FIELD); n < width; n++)
      set_value(field, packets, i * width + n, field->initial);
  }
}

gpp_status gpp_packets_reserve(gpp_packets *packets, const gpp_packets *like, int count,
                               gpp_error *error) {
  packets->mass = like->mass;
  packets->units = like->units;
  packets->quantum = like->quantum;
  packets->species = like->species;
  FOR_EACH_FIELD (field) {
    const size_t width = (size_t)width_in(field, like, GPP_ANY_FIELD);
    void *array = array_of(field, packets);
    if (width > 0)
      GPP_TRY(
          gpp_array_reserve((void *)&array, (size_t)count + 1, width * value_size(field), error));
    else gpp_array_free(array);
    gpp_field_bind(field, packets, width > 0 ? array : NULL);
  }
  return GPP_OK;
}

void gpp_packets_copy(const gpp_packets *to, int i, const gpp_packets *from, int j) {
  FOR_EACH_FIELD (field) {
    const size_t size = (size_t)width_in(field, to, GPP_ANY_FIELD) * value_size(field);
    if (size > 0)
      memcpy((char *)array_of(field, to) + (size_t)i * size,
             (const char *)array_of(field, from) + (size_t)j * size, size);
  }
}

size_t gpp_packets_bytes(const gpp_packets *packets) {
  size_t bytes = 0;
  FOR_EACH_FIELD (field) bytes += gpp_array_bytes(array_of(field, packets));
  return bytes;
}

void gpp_packets_free(gpp_packets *packets) {
  FOR_EACH_FIELD (field) gpp_array_free(array_of(field, packets));
  *packets = (gpp_packets){0};
}
