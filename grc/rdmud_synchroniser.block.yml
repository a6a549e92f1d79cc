id: rdmud_synchroniser
label: Synchroniser
category: '[RD-MUD]/Radio/Parts'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: sample_rate
  label: Sample Rate [fixed]
  dtype: real
  default: samp_rate
- id: chip_rate
  label: Chip Rate [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if chip_rate else 'part' }
- id: samples_per_chip
  label: Samples per Chip [fixed]
  dtype: real
  default: '4'
  hide: ${ 'all' if chip_rate else 'none' }
- id: pilot_db
  label: Pilot (dB) [fixed]
  dtype: real
  default: '0'
  hide: part
- id: carrier
  label: Carrier Offset (Hz) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier else 'part' }
- id: max_offset
  label: Carrier Search (Hz) [fixed]
  dtype: real
  default: '30e3'
  hide: part
- id: quadrature
  label: Both Rails [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'none' if quadrature else 'part' }
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ rdmud.companion.antennas(locals()) }

outputs:
- label: chips
  domain: stream
  dtype: complex
  multiplicity: ${ rdmud.companion.antennas(locals()) if quadrature else 1 }
- id: status
  domain: message
  optional: true
- id: constellation
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'The sample rate must be 2 to 1024 times the chip rate.' and (2 <= (sample_rate / chip_rate if chip_rate else samples_per_chip) <= 1024) }
- ${ 'Carrier Offset must lie within half the sample rate.' and (abs(carrier) <= sample_rate / 2) }
- ${ -20 <= pilot_db <= 40 }
- ${ 'A radio needs codes of 31 chips or more.' and (not design or design.code_length >= 31) }
- ${ sample_rate > 0 }
- ${ 'Antennas must be from 1 to 16.' and (antennas is None or 1 <= antennas <= 16) }
- ${ 'Raise samp_rate, for instance to 4e6, or lower Carrier Search to a quarter of the chip rate.' and (0 <= max_offset <= (chip_rate or sample_rate / samples_per_chip) / 4) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.synchroniser(${design}, ${sample_rate}, None if ${chip_rate} else ${samples_per_chip}, chip_rate=${chip_rate} or None, pilot_db=${pilot_db}, carrier=${carrier}, max_offset=${max_offset}, antennas=${antennas}, quadrature=${quadrature})

documentation: |-
  Removes DC, tones, pulses and the I/Q image, finds the pilot, follows its timing, carrier and fading, and combines its echoes. While locked it puts out whole symbols of chips for the Correlator Bank; otherwise nothing. Tags carry the transmitter's symbol count, the symbols lost, and the estimates.

  Sample Rate: in Hz, at least twice the chip rate. If the radio gives another, that one is followed.
  Antennas: an input for each, all on one sample clock. They are combined by their own noise. With Both Rails there is an output for each instead.
  Chip Rate: the transmitter's, in Hz. Leave it at 0 to give Samples per Chip instead.
  Pilot: the transmitter's value.
  Carrier Offset: where the signal lies in the samples, if it is off centre.
  Carrier Search: the largest carrier offset, to either side.
  Both Rails: True for radios on one clock, before a bank on both rails. It takes the pilot out of the chips, and says which users are out of step.
  status (optional): a dictionary with the lock, SNR, offsets, input level and symbols lost, and without lock the likeliest cause.
  constellation (optional): for a QT GUI Constellation Sink of the type Complex Message. It shows every user's matched filter: the active ones at the modulation's points, and the silent ones at 0.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
