// C entry points to the IT++ routines that the benchmark compares with. Each returns the seconds
// spent inside IT++ alone: copying to and from its vector types is not counted against it.
#include <itpp/itcomm.h>

#include <algorithm>
#include <chrono>

using Clock = std::chrono::steady_clock;

static double since(Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
}

// LLRs are ln P(0)/P(1) here; SISO uses the opposite sign.
extern "C" double decode(int feedback, int forward, int memory, int frames, int steps,
                         const double *coded, double *extrinsic) {
    itpp::ivec generators(2);
    generators(0) = feedback;
    generators(1) = forward;
    itpp::SISO siso;
    siso.set_generators(generators, memory + 1);
    siso.set_map_metric("logMAP");
    const itpp::vec priors = itpp::zeros(steps);
    double seconds = 0;
    for (int frame = 0; frame < frames; ++frame) {
        const itpp::vec input = -itpp::vec(coded + 2 * steps * frame, 2 * steps);
        itpp::vec coded_out, data_out;
        const auto start = Clock::now();
        siso.rsc(coded_out, data_out, input, priors, false);
        seconds += since(start);
        coded_out = -coded_out;
        std::copy_n(coded_out._data(), 2 * steps, extrinsic + 2 * steps * frame);
    }
    return seconds;
}

// BPSK through real taps, with bit 0 sent as +1. `variance` is that of the noise.
extern "C" double equalise(int memory, const double *taps, double variance, int count,
                           const double *samples, double *extrinsic) {
    itpp::SISO siso;
    siso.set_map_metric("logMAP");
    siso.set_impulse_response(itpp::vec(taps, memory + 1));
    siso.set_precoder_generator(1, 1);
    siso.set_noise(variance);
    const itpp::vec received(samples, count), priors = itpp::zeros(count);
    itpp::vec out;
    const auto start = Clock::now();
    siso.equalizer(out, received, priors, false);
    const double seconds = since(start);
    out = -out;
    std::copy_n(out._data(), count, extrinsic);
    return seconds;
}

extern "C" double histogram(int count, const double *llrs, const unsigned char *bits,
                            double *information) {
    const itpp::vec values(llrs, count);
    itpp::bvec sent(count);
    for (int i = 0; i < count; ++i) sent(i) = bits[i];
    itpp::EXIT estimator;
    const auto start = Clock::now();
    *information = estimator.extrinsic_mutual_info(values, sent);
    return since(start);
}

// Exactly `iterations` of sum-product, on each frame. It writes the a-posteriori LLRs.
extern "C" double ldpc(int checks, int length, int edges, const int *rows, const int *columns,
                       int iterations, int frames, const double *llrs, double *posterior) {
    itpp::LDPC_Parity parity(checks, length);
    for (int edge = 0; edge < edges; ++edge) parity.set(rows[edge], columns[edge], 1);
    itpp::LDPC_Code code(&parity, nullptr, false);
    code.set_exit_conditions(iterations, false, false);
    double seconds = 0;
    for (int frame = 0; frame < frames; ++frame) {
        const auto input = code.get_llrcalc().to_qllr(itpp::vec(llrs + length * frame, length));
        itpp::QLLRvec output;
        const auto start = Clock::now();
        code.bp_decode(input, output);
        seconds += since(start);
        const itpp::vec out = code.get_llrcalc().to_double(output);
        std::copy_n(out._data(), length, posterior + length * frame);
    }
    return seconds;
}

// Exactly `iterations` of log-MAP on the code (13,15), with bits in the order of `TurboCode`. It
// writes the decided data bits.
extern "C" double turbo(int length, const int *order, int iterations, int frames,
                        const double *llrs, unsigned char *decided) {
    itpp::ivec generators(2);
    generators(0) = 013;
    generators(1) = 015;
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators, generators, 4, itpp::ivec(order, length), iterations, "LOGMAP");
    codec.set_scaling_factor(1);
    const itpp::vec input(llrs, frames * (3 * length + 12));
    itpp::bvec bits;
    const auto start = Clock::now();
    codec.decode(input, bits);
    const double seconds = since(start);
    for (int i = 0; i < frames * length; ++i) decided[i] = bits(i) == 1;
    return seconds;
}
