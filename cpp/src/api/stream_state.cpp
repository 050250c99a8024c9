// A saved stream: a line with the version, then little-endian fields of eight bytes, then their
// hash.
#include "api/stream_state.hpp"

#include <cstring>

#include "base/checks.hpp"

namespace mimofft::detail {
namespace {

constexpr std::string_view heading = "mimofft stream 1\n";

struct Fields {
  double rate = 0;
  double output_rate = 0;
  std::uint64_t block = 0;
  std::uint64_t dtype = 0;
  std::uint64_t threads = 0;
  std::uint64_t history = 0;
  std::uint64_t real = 0;
  std::uint64_t inputs = 0;
  std::uint64_t channels = 0;
  std::int64_t lead = 0;
  Route route;
  Interpolator interpolator;
  std::vector<double> taps;
  std::vector<std::vector<Interval>> bands;
};

template <class Archive, class Own>
void visit_filters(Archive& archive, Own& f) {
  archive(f.rate, f.output_rate, f.block, f.dtype, f.threads, f.history);
  archive(f.real, f.inputs, f.channels, f.lead, f.route.up, f.route.down, f.route.ratio);
  archive(f.interpolator, f.taps, f.bands);
}

template <class Archive, class Report>
void visit_report(Archive& archive, Report& design) {
  archive(design.attenuation, design.resolution, design.expected_error);
}

// FNV-1a, a field at a time.
std::uint64_t hash_of(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (std::size_t at = 0; at + 8 <= bytes.size(); at += 8) {
    std::uint64_t field = 0;
    std::memcpy(&field, &bytes[at], 8);
    hash = (hash ^ field) * 0x100000001b3;
    hash ^= hash >> 32U;
  }
  return hash;
}

[[noreturn]] void refuse_damage() { refuse("the saved stream is damaged or cut short"); }

struct Writer {
  template <class... Values>
  void operator()(const Values&... values) {
    (write(values), ...);
  }
  template <class T>
  void write(const T& value) {
    static_assert(std::is_trivially_copyable_v<T> && sizeof(T) % 8 == 0);
    bytes.append(reinterpret_cast<const char*>(&value), sizeof(T));
  }
  template <class T>
  void write(const std::vector<T>& values) {
    write(std::uint64_t{values.size()});
    for (const T& value : values) write(value);
  }

  std::string bytes;
};

struct Reader {
  template <class... Values>
  void operator()(Values&... values) {
    (read(values), ...);
  }
  template <class T>
  void read(T& value) {
    if (bytes.size() < sizeof(T)) refuse_damage();
    bytes.copy(reinterpret_cast<char*>(&value), sizeof(T));
    bytes.remove_prefix(sizeof(T));
  }
  template <class T>
  void read(std::vector<T>& values) {
    std::uint64_t size = 0;
    read(size);
    if (size > bytes.size() / 8) refuse_damage();
    values.resize(size);
    for (T& value : values) read(value);
  }

  std::string_view bytes;
};

Filters to_filters(Fields& f) {
  const Kernels kernels = Kernels::from_values(f.real != 0, std::move(f.taps), f.inputs, f.channels,
                                               f.route.up, f.route.down, f.lead);
  if (f.interpolator.taps == 0) return Filters(kernels);
  f.route.interpolator = f.interpolator;
  return {kernels, f.route};
}

}  // namespace

std::string StreamState::save() const {
  const RunOptions options = streamer.options();
  const Kernels& kernels = design.filters.kernels;
  const Route& route = design.filters.route;
  require_memory(4.0 * sizeof(double) * kernels.values().size(), "saving a stream");
  Fields fields{rate,
                output_rate,
                streamer.block(),
                static_cast<std::uint64_t>(options.dtype),
                options.threads,
                options.history,
                kernels.is_real(),
                kernels.inputs(),
                kernels.channels(),
                kernels.lead(),
                route,
                route.interpolator.value_or(Interpolator()),
                kernels.values(),
                {}};
  for (const Band& band : design.bands) fields.bands.push_back(band.intervals());
  Writer writer;
  visit_filters(writer, fields);
  visit_report(writer, design);
  writer(hash_of(writer.bytes));
  return writer.bytes.insert(0, heading);
}

std::unique_ptr<StreamState> StreamState::load(std::string_view bytes) {
  if (bytes.substr(0, heading.size()) != heading) {
    refuse("these bytes are no saved stream, or a later release of mimofft saved them");
  }
  bytes.remove_prefix(heading.size());
  if (bytes.size() < 8 || bytes.size() % 8 != 0) refuse_damage();
  Reader reader{bytes.substr(0, bytes.size() - 8)};
  std::uint64_t hash = 0;
  Reader{bytes.substr(bytes.size() - 8)}(hash);
  if (hash != hash_of(reader.bytes)) refuse_damage();

  Fields fields;
  visit_filters(reader, fields);
  Design design{to_filters(fields), fields.block};
  visit_report(reader, design);
  for (const std::vector<Interval>& intervals : fields.bands) {
    Band& band = design.bands.emplace_back(intervals.at(0).low, intervals.at(0).high);
    for (const auto [low, high] : intervals) band = band | Band(low, high);
  }
  const RunOptions options{fields.block, static_cast<Dtype>(fields.dtype), fields.threads,
                           fields.history};
  return std::make_unique<StreamState>(std::move(design), fields.rate, fields.output_rate, options);
}

}  // namespace mimofft::detail
