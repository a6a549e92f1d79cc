id: rdmud_pilot_inserter
label: Pilot Inserter
category: '[RD-MUD]/Radio/Parts'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: rdmud.find_design(locals())
  options: [rdmud.find_design(locals())]
  option_labels: [The one on the canvas]
  hide: part
- id: samples_per_chip
  label: Samples per Chip
  dtype: real
  default: '4'
- id: pilot_db
  label: Pilot (dB)
  dtype: real
  default: '0'
  hide: part
- id: max_active
  label: Most Active Users
  dtype: int
  default: rdmud.find_design(locals()).users
- id: peak
  label: Peak
  dtype: real
  default: '0.9'
  hide: ${ 'part' if peak else 'none' }
- id: pilot
  label: Send Pilot
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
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
- ${ isinstance(design, rdmud.Design) or not 'Add an RD-MUD Design block. If there are several, type the ID of one under Design.' }
- ${ 2 <= samples_per_chip <= 1024 }
- ${ -20 <= pilot_db <= 40 }
- ${ design.code_length >= 31 }
- ${ 0 <= max_active <= design.users }
- ${ 0 <= peak <= 1 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.pilot_inserter(${design}, ${samples_per_chip}, pilot_db=${pilot_db}, max_active=${max_active}, peak=${peak} or None, pilot=${pilot})

documentation: |-
  The Transmitter without its pulse shaping. Follow it with an interpolating root-raised-cosine filter of roll-off 0.35, whose taps have unit energy and span 12 chips.

  Samples per Chip: the sample rate over the chip rate, whole or not.
  Pilot: its level against the weakest user. The receiver needs the same value.
  Most Active Users: the signal is scaled for this many at once, so fewer gives a stronger signal. If more do send, their chips are limited; the radio never clips.
  Peak: no sample is larger. 0 turns scaling off, so that the CDMA Channel's SNR applies to the samples.
  Send Pilot: No for a radio that follows another on one clock, and sends only its users.

file_format: 1
