#include "md/path/fix_gpp_history.h"

#include "host/errors.h"

#include "atom.h"
#include "domain.h"

#include <algorithm>
#include <cstring>
#include <numeric>

using namespace LAMMPS_NS;

FixGPPHistory::FixGPPHistory(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg) {
  maxexchange = 1 + 2 * std::accumulate(WIDTHS.begin(), WIDTHS.end(), 0);
  atom->add_callback(Atom::GROW);
}

FixGPPHistory::~FixGPPHistory() { atom->delete_callback(id, Atom::GROW); }

// LAMMPS's own capacity counts the ghosts, which need no room.
void FixGPPHistory::reserve(std::size_t atoms) {
  if (atoms <= images.size()) return;
  images.resize(atoms + atoms / 16);
  for (const Field field : used)
    gpp::call(lmp, "GPP", gpp_interpolant_reserve, &fields[field], WIDTHS[field] * images.size());
}

void FixGPPHistory::open(const std::vector<Field> &kept, std::size_t total_count) {
  used = kept;
  images.clear();
  reserve(atom->nlocal + 1);
  std::copy_n(atom->image, atom->nlocal, images.begin());
  gpp::call(lmp, "GPP", gpp_interpolant_reserve, &totals, total_count);
}

void FixGPPHistory::follow_images() {
  enum { LOW = 0, HIGH = 3, YZ = 6, XZ, XY };
  const gpp_interpolant *positions = &fields[POSITION];
  for (int i = 0; i < atom->nlocal; i++) {
    if (images[i] == atom->image[i]) continue;
    std::array<double, 3> periods{};
    const std::size_t first = 3 * static_cast<std::size_t>(i);
    for (int c = 0; c < 3; c++) {
      // Image flags wrap around.
      const imageint change = (images[i] >> c * IMGBITS) - (atom->image[i] >> c * IMGBITS);
      periods[c] = static_cast<double>(((change + IMGMAX) & IMGMASK) - IMGMAX);
      gpp_interpolant_add(positions, first + c, periods[c], &totals, HIGH + c);
      gpp_interpolant_add(positions, first + c, -periods[c], &totals, LOW + c);
    }
    images[i] = atom->image[i];
    if (!domain->triclinic) continue;
    gpp_interpolant_add(positions, first, periods[1], &totals, XY);
    gpp_interpolant_add(positions, first, periods[2], &totals, XZ);
    gpp_interpolant_add(positions, first + 1, periods[2], &totals, YZ);
  }
}

void FixGPPHistory::copy_arrays(int from, int to, int /*deleting*/) {
  if (used.empty()) return;
  reserve(std::max(from, to) + 1);
  images[to] = images[from];
  for (const Field field : used) {
    const gpp_interpolant &own = fields[field];
    for (std::size_t width = WIDTHS[field], c = 0; c < width; c++) {
      own.last[width * to + c] = own.last[width * from + c];
      own.rise[width * to + c] = own.rise[width * from + c];
      own.bend[width * to + c] = own.bend[width * from + c];
    }
  }
}

int FixGPPHistory::pack_exchange(int i, double *buffer) {
  if (used.empty()) return 0;
  int count = 0;
  buffer[count++] = ubuf(images[i]).d;
  for (const Field field : used)
    for (std::size_t width = WIDTHS[field], n = width * i; n < width * (i + 1); n++) {
      const std::array<float, 2> differences = {fields[field].rise[n], fields[field].bend[n]};
      buffer[count++] = fields[field].last[n];
      std::memcpy(&buffer[count++], differences.data(), sizeof differences);
    }
  return count;
}

int FixGPPHistory::unpack_exchange(int i, double *buffer) {
  if (used.empty()) return 0;
  reserve(i + 1);
  int count = 0;
  images[i] = static_cast<imageint>(ubuf(buffer[count++]).i);
  for (const Field field : used)
    for (std::size_t width = WIDTHS[field], n = width * i; n < width * (i + 1); n++) {
      std::array<float, 2> differences{};
      fields[field].last[n] = buffer[count++];
      std::memcpy(differences.data(), &buffer[count++], sizeof differences);
      fields[field].rise[n] = differences[0];
      fields[field].bend[n] = differences[1];
    }
  return count;
}

double FixGPPHistory::memory_usage() {
  std::size_t bytes = images.size() * sizeof(imageint);
  for (const Interpolant &field : fields) bytes += gpp_interpolant_bytes(&field);
  return static_cast<double>(bytes);
}
