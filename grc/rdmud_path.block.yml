id: rdmud_path
label: Simulated Path
category: '[RD-MUD]/Channels'
flags: [python]

parameters:
- id: sample_rate
  label: Sample Rate [fixed]
  dtype: real
  default: samp_rate
  hide: part
- id: level_db
  label: Level (dB)
  dtype: real
  default: '0'
- id: delay
  label: Delay (s) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if delay else 'part' }
- id: frequency_offset
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
- id: clock_ppm
  label: Clock Error (ppm) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if clock_ppm else 'part' }
- id: echoes
  label: Echoes [fixed]
  dtype: raw
  default: '[]'
  hide: ${ 'none' if echoes else 'part' }
- id: doppler
  label: Doppler (Hz) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if doppler else 'part' }
- id: rician_k
  label: Rician K [fixed]
  dtype: real
  default: '0'
  hide: ${ 'part' if doppler else 'all' }
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: part
- id: seed
  label: Seed [fixed]
  dtype: int
  default: '0'
  hide: ${ 'part' if doppler or antennas != 1 else 'all' }

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ antennas }

asserts:
- ${ sample_rate > 0 }
- ${ 'Delay is in seconds, and may be up to 4 million samples.' and (0 <= delay * sample_rate <= 2**22) }
- ${ 'Raise samp_rate, or keep Carrier Offset within half of it.' and (abs(frequency_offset) <= sample_rate / 2) }
- ${ abs(clock_ppm) <= 1000 }
- ${ 'Doppler may be up to a thousandth of the sample rate.' and (0 <= doppler <= sample_rate / 1000) }
- ${ rician_k >= 0 }
- ${ 1 <= antennas <= 16 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.path(${sample_rate}, ${level_db}, delay=${delay}, frequency_offset=${frequency_offset}, clock_ppm=${clock_ppm}, echoes=${echoes}, doppler=${doppler}, rician_k=${rician_k}, antennas=${antennas}, seed=${seed})
  callbacks:
  - set_level_db(${level_db})
  - set_frequency_offset(${frequency_offset})

documentation: |-
  What a receiver hears of one radio, without noise. Put one after each Transmitter, add their outputs, and then add noise. Level and Carrier Offset can change while running.

  Level: the direct path's mean gain.
  Delay: of the direct path. It need not be a whole number of samples.
  Carrier Offset, Clock Error: as the Receiver's status reports them. A positive error means that the receiver's clock is the faster.
  Echoes: pairs of a delay in seconds and a level in dB, both against the direct path, such as [(2.5e-6, -6)].
  Doppler: the largest shift. Above 0, each path fades on its own.
  Rician K: the direct path's steady power over its fading power. 0 is Rayleigh fading, as the echoes always have.
  Antennas: an output for each, with the same delays, carrier and clock. At each but the first, every path has a random phase and fades anew.
  Seed: picks the fading and those phases. Give each radio its own.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
