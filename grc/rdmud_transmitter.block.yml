id: rdmud_transmitter
label: RD-MUD Transmitter
category: '[RD-MUD]/Radio'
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
- id: bursts
  label: Bursts
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'none' if bursts == 'True' else 'part' }
- id: zeros
  label: Between Bursts
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [No samples, Zeros]
  hide: ${ 'none' if bursts == 'True' else 'all' }
- id: pilot
  label: Send Pilot [fixed]
  dtype: bool
  default: 'True'
  hide: ${ 'part' if pilot else 'none' }
- id: clock
  label: Device Clock [fixed]
  dtype: raw
  default: None
  hide: ${ 'none' if clock else 'part' }

inputs:
- label: chips
  domain: stream
  dtype: complex

outputs:
- label: samples
  domain: stream
  dtype: complex

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 2 <= samples_per_chip <= 1024 }
- ${ -20 <= pilot_db <= 40 }
- ${ 'A radio needs codes of 31 chips or more.' and (not design or design.code_length >= 31) }
- ${ 'There cannot be more active users than users.' and (not design or 0 <= (max_active or 0) <= design.users) }
- ${ 0 <= peak <= 1 }
- ${ 'Bursts need the pilot, and cannot follow a Device Clock.' and (bursts == 'False' or (pilot and not clock)) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.transmitter(${design}, ${samples_per_chip}, pilot_db=${pilot_db}, max_active=${max_active}, peak=${peak} or None, bursts=${bursts}, zeros=${zeros if bursts == 'True' else False}, pilot=${pilot}, clock=${clock})

documentation: |-
  Makes chips ready for a radio: adds the pilot in quadrature, scales the sum, and shapes it with root-raised-cosine pulses. Feed it from a source directly, since the first chip starts symbol 0.

  Samples per Chip: the sample rate over the chip rate, whole or not.
  Pilot: its level against the weakest user. The receiver needs the same value.
  Most Active: the signal is scaled for this many at once, or with None for all, so fewer gives a stronger signal. If more do send, their chips are limited; the radio never clips.
  Peak: no sample is larger. 0 keeps the chips' own level. Choose that before a CDMA Channel, whose SNR is otherwise several dB too low.
  Bursts: send nothing, not even the pilot, while the chips are zero, as an idle Packet Source's are. A burst has 40 symbols of the pilot before its users and 16 after, and UHD's tags tx_sob and tx_eob.
  Between Bursts: No samples suits a USRP Sink, whose TSB Tag Name must be empty. Zeros keep time, so that simulated radios can be added.
  Send Pilot: False for a radio that follows another on one clock, and sends only its users.
  Device Clock: the ID of the Device Clock that the source has, or None. With it, each symbol is sent at its time.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
