"""Compiled inner loops.

Each must equal a reference implementation, which is in the package or in its tests. They share
these terms:

- A *lane* is one of the 32 numbers of a SIMD vector (`simd`). Each lane does the same work on its
  own data: another frame, another part of one frame, or another symbol.
- *Odds* are the form in which a kernel holds an LLR L: sign(L) * exp(-|L|) (`odds`).
- A *weight* is a probability up to a common factor. A *metric* is the weight of a trellis state.
- A *window* is a run of trellis steps that has a lane to itself, so that one long frame can fill
  all the lanes (`bcjr`).
- A kernel may not allocate memory, so its caller passes scratch space, often as `work`.
"""
