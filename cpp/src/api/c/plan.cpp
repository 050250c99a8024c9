#include "mimofft/plan.hpp"

#include "api/c/convert.hpp"

using namespace mimofft;
using namespace mimofft::c;

struct mimofft_plan {
  Plan plan;
};

namespace {

using Map = void (Plan::*)(const Input&, const Output&, const Batch&) const;

mimofft_status run(Map map, const mimofft_plan* plan, const void* from, const mimofft_layout& in,
                   void* to, const mimofft_layout& out, const mimofft_batch* batch) {
  return guarded([&] {
    const Batch own = batch == nullptr
                          ? Batch{}
                          : Batch{batch->frames, batch->input_stride, batch->output_stride};
    (given(plan, "plan").plan.*map)(to_view(from, in), to_view(to, out), own);
  });
}

template <class Get, class Value>
mimofft_status copy_out(const mimofft_plan* plan, Get get, Value* values, std::size_t room) {
  return guarded([&] {
    const auto& all = (given(plan, "plan").plan.*get)();
    if (room < all.size()) refuse("the result needs room for ", all.size(), " values, got ", room);
    std::copy(all.begin(), all.end(), &given(values, "values"));
  });
}

}  // namespace

mimofft_status mimofft_plan_create(const mimofft_system* system, size_t samples,
                                   const mimofft_plan_options* options, mimofft_plan** plan) {
  return guarded([&] {
    auto& result = cleared(plan, "plan");
    const System whole = to_system(system);
    const mimofft_plan_options c = options != nullptr ? *options : mimofft_plan_options{};
    PlanOptions own;
    own.size = unless_zero(c.size);
    own.band = to_bands(c.band, c.band_count, whole.inputs());
    own.rate = unless_zero(c.rate);
    own.period = unless_zero(c.period);
    own.dtype = decode("dtype", c.dtype, dtypes);
    if (c.regularization != 0 && c.regularization_by_frequency != nullptr) {
      refuse("give regularization or regularization_by_frequency, not both");
    }
    own.regularization =
        c.regularization != 0 ? c.regularization : to_weight(c.regularization_by_frequency);
    own.noise = to_noise(c.noise, c.covariance, whole.channels());
    own.prior = to_weight(c.prior);
    own.snr = to_optional(c.snr);
    own.postfilter = to_filters(c.postfilter);
    own.effort = decode("effort", c.effort, efforts);
    own.threads = unless_zero(c.threads).value_or(own.threads);
    own.batch = unless_zero(c.batch).value_or(own.batch);
    result = new mimofft_plan{Plan(whole, samples, own)};
  });
}

void mimofft_plan_destroy(mimofft_plan* plan) { delete plan; }

mimofft_status mimofft_plan_get_info(const mimofft_plan* plan, mimofft_plan_info* info) {
  return guarded([&] {
    const Plan& own = given(plan, "plan").plan;
    given(info, "info") = {own.size(), encode(own.output_dtype()), own.amplification(),
                           own.realtime_safe() ? 1 : 0, own.harmonics().size()};
  });
}

mimofft_status mimofft_plan_execute(const mimofft_plan* plan, const void* samples,
                                    mimofft_layout in, void* signals, mimofft_layout out) {
  return run(&Plan::execute, plan, samples, in, signals, out, nullptr);
}

mimofft_status mimofft_plan_execute_batch(const mimofft_plan* plan, const void* samples,
                                          mimofft_layout in, void* signals, mimofft_layout out,
                                          const mimofft_batch* batch) {
  return run(&Plan::execute, plan, samples, in, signals, out, batch);
}

mimofft_status mimofft_plan_coefficients(const mimofft_plan* plan, const void* samples,
                                         mimofft_layout in, void* values, mimofft_layout out,
                                         const mimofft_batch* batch) {
  return run(&Plan::coefficients, plan, samples, in, values, out, batch);
}

mimofft_status mimofft_plan_adjoint(const mimofft_plan* plan, const void* signals,
                                    mimofft_layout in, void* samples, mimofft_layout out,
                                    const mimofft_batch* batch) {
  return run(&Plan::adjoint, plan, signals, in, samples, out, batch);
}

mimofft_status mimofft_plan_harmonics(const mimofft_plan* plan, int64_t* values, size_t room) {
  return copy_out(plan, &Plan::harmonics, values, room);
}

mimofft_status mimofft_plan_condition(const mimofft_plan* plan, double* values, size_t room) {
  return copy_out(plan, &Plan::condition, values, room);
}

mimofft_status mimofft_plan_noise_gain(const mimofft_plan* plan, double* values, size_t room) {
  return copy_out(plan, &Plan::noise_gain, values, room);
}
