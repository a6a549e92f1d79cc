id: rdmud_channel
label: CDMA Channel
category: '[RD-MUD]/Channels'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: unit
  label: Noise Given As
  dtype: enum
  options: [snr_db, ebn0_db, noise_variance]
  option_labels: [SNR (dB), Eb/N0 (dB), Variance]
  hide: part
- id: level
  label: ${ {'snr_db':'SNR (dB)', 'ebn0_db':'Eb/N0 (dB)'}.get(unit, 'Variance') }
  dtype: real
  default: '23'
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: part
- id: disconnected
  label: Disconnected
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if disconnected else 'part' }
- id: seed
  label: Seed [fixed]
  dtype: int
  default: '0'
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }
- id: level
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ unit != 'noise_variance' or level >= 0 }
- ${ level >= -100 }
- ${ 1 <= antennas <= 16 }
- ${ 'Disconnected lists antennas, which count from 0.' and (set(disconnected) <= set(range(antennas))) }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.channel(${design}, ${unit}=${level}, antennas=${antennas}, disconnected=${disconnected}, seed=${seed})
  callbacks:
  - set_${unit}(${level})
  - set_disconnected(${disconnected})

documentation: |-
  Adds white Gaussian noise to chips, with no delay. The level can change while running.

  SNR is r^2 / sigma^2 over a whole symbol, for the weakest user's gain r. Eb/N0 is 3.01 dB less for BPSK, and 10 log10(2 b) dB less with b bits in a symbol. The variance sigma^2 is that of each real dimension of a chip.

  Antennas: an input and an output for each, with noise of its own at that level. Tags pass on the first only.
  Disconnected: the antennas that lose their signal and keep their noise, such as [1]. They count from 0, and can change while running.

  level (optional): a new level as a pair such as (snr_db . 12.5), which the BER Curve sends.

  Use this block to measure error rates. GNU Radio's Channel Model repeats a pool of noise that has no tails, and shifts the signal by three samples.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
