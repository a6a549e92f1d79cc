id: rdmud_synchroniser
label: Synchroniser
category: '[RD-MUD]'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design
  hide: part
- id: sample_rate
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: samples_per_chip
  label: Samples per Chip
  dtype: int
  default: '4'
- id: pilot_db
  label: Pilot (dB)
  dtype: real
  default: '0'
  hide: part
- id: max_offset
  label: Carrier Search (Hz)
  dtype: real
  default: '30e3'
  hide: part

inputs:
- label: samples
  domain: stream
  dtype: complex

outputs:
- label: chips
  domain: stream
  dtype: complex
- id: status
  domain: message
  optional: true

asserts:
- ${ isinstance(design, rdmud.Design) }
- ${ 2 <= samples_per_chip <= 64 }
- ${ -20 <= pilot_db <= 40 }
- ${ design.code_length >= 31 }
- ${ sample_rate > 0 }
- ${ 0 <= max_offset <= sample_rate / samples_per_chip / 4 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.synchroniser(${design}, ${sample_rate}, ${samples_per_chip}, pilot_db=${pilot_db}, max_offset=${max_offset})

documentation: |-
  Finds the pilot and tracks chip timing, sample clock, carrier, gain and DC. While locked it puts out whole symbols of chips for the Correlator Bank; otherwise nothing. Tags carry the transmitter's symbol count, the symbols lost, and the estimates.

  Sample Rate, Samples per Chip: their ratio must be the transmitter's chip rate.
  Pilot: the transmitter's value.
  Carrier Search: the largest carrier offset, to either side.
  status (optional): a dictionary with the lock, SNR, offsets and symbols lost.

file_format: 1
