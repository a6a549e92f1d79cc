id: rdmud_user_bits
label: User Bits
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: users
  label: Users [fixed]
  dtype: int_vector
  default: '[3, 17]'
- id: silence
  label: Silence Gives [fixed]
  dtype: int
  default: '0'
- id: align
  label: Fill Lost Symbols [fixed]
  dtype: bool
  default: 'True'
  hide: part

inputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }

outputs:
- label: bits
  domain: stream
  dtype: byte
  # Spare ports keep the wires while the list is mistyped.
  multiplicity: ${ len(users or range(16)) }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Users must be one or more different numbers from 0 to N - 1.' and (not design or users is None or 0 < len(users) == len(set(users) & set(range(design.users)))) }
- ${ 0 <= silence <= 255 }

templates:
  imports: from gnuradio import rdmud
  make: rdmud.user_bits(${design}, ${users}, silence=${silence}, align=${align})

documentation: |-
  The bits of chosen users, from a detector's or a Receiver's decisions: a byte for each bit. BPSK's +1 is 0. Put Pack K Bits (K = 8) before a File Sink or FEC's BER block.

  Users: each gets an output.
  Silence Gives: the byte for each bit in which the user is not heard. 2 tells it from a bit.
  Fill Lost Symbols: count as silence those that a Receiver loses, and those sent before it locks. That keeps item k the transmitter's bit k.

  The tags go to the first output.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
