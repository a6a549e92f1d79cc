id: rdmud_spreader
label: Spreader
category: '[RD-MUD]/Sources'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: mode
  label: Input
  dtype: enum
  options: [bits, symbols]
  option_labels: [Bits of chosen users, Symbols of all N]
  hide: part
- id: users
  label: Users [fixed]
  dtype: int_vector
  default: '[3, 17]'
  hide: ${ 'none' if mode == 'bits' else 'all' }
- id: clock
  label: Device Clock [fixed]
  dtype: raw
  default: 'False'  # GRC gives None for a mistake, which must not hide the port
  hide: ${ 'none' if clock else 'part' }

inputs:
- label: in
  domain: stream
  dtype: byte
  vlen: ${ design.users if design and mode == 'symbols' else 1 }
  # Spare ports keep the wires while the list is mistyped.
  multiplicity: ${ 1 if mode == 'symbols' else len(users or range(16)) }
- id: async_msgs
  domain: message
  optional: true
  hide: ${ clock is False }

outputs:
- label: chips
  domain: stream
  dtype: complex
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Users must be one or more different numbers from 0 to N - 1.' and (not design or mode == 'symbols' or users is None or 0 < len(users) == len(set(users) & set(range(design.users)))) }

templates:
  imports: from gnuradio import rdmud
  make: rdmud.spreader(${design}, ${ users if mode == 'bits' else None }, clock=${clock} or None)

documentation: |-
  Spreads your own bits or symbols, with no framing: L chips for every symbol. It ends with its shortest input.

  Input: with bits, an input for each of the Users, with one bit in a byte: BPSK sends 0 as +1, a symbol of several bits takes the most significant first, and 2 is silence. Put Unpack K Bits (K = 8) after a File Source. With symbols, one input like sent.
  Device Clock, async_msgs: as on the CDMA Source.

  sent (optional): each user's symbol: 0 for silence, +1 or -1 for BPSK, and otherwise 1 + the point's index. Connect it to the BER Sink.

  A tag moves to its symbol's first chip.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
