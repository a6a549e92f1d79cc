id: rdmud_pilot_inserter
label: Pilot Inserter
category: '[RD-MUD]/Radio/Parts'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: samples_per_chip
  label: Samples per Chip [fixed]
  dtype: real
  default: '4'
- id: pilot_db
  label: Pilot (dB) [fixed]
  dtype: real
  default: '0'
  hide: part
- id: max_active
  label: Most Active [fixed]
  dtype: raw
  default: None
- id: peak
  label: Peak (0=off) [fixed]
  dtype: real
  default: '0.9'
- id: pilot
  label: Send Pilot [fixed]
  dtype: bool
  default: 'True'
  hide: ${ 'part' if pilot else 'none' }

inputs:
- label: chips
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 2 <= samples_per_chip <= 1024 }
- ${ -20 <= pilot_db <= 40 }
- ${ 'A radio needs codes of 31 chips or more.' and (not design or design.code_length >= 31) }
- ${ 'There cannot be more active users than users.' and (not design or 0 <= (max_active or 0) <= design.users) }
- ${ 0 <= peak <= 1 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.pilot_inserter(${design}, ${samples_per_chip}, pilot_db=${pilot_db}, max_active=${max_active}, peak=${peak} or None, pilot=${pilot})

documentation: |-
  The Transmitter without its pulse shaping. Follow it with an interpolating root-raised-cosine filter of roll-off 0.35, whose taps have unit energy and span 12 chips.

  Samples per Chip: the sample rate over the chip rate, whole or not.
  Pilot: its level against the weakest user. The receiver needs the same value.
  Most Active: the signal is scaled for this many at once, or with None for all, so fewer gives a stronger signal. If more do send, their chips are limited; the radio never clips.
  Peak: no sample is larger. 0 keeps the chips' own level. Choose that before a CDMA Channel, whose SNR is otherwise several dB too low.
  Send Pilot: False for a radio that follows another on one clock, and sends only its users.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
