id: rdmud_correlator_bank2
label: Correlator Bank
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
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
- id: vector
  label: Correlator Ports
  dtype: enum
  options: ['True', 'False']
  option_labels: [One wire for all M, M separate wires]
  hide: part

inputs:
- label: chips
  domain: stream
  dtype: complex
  multiplicity: ${ rdmud.companion.antennas(locals()) }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ rdmud.companion.vlen(locals()) }
  multiplicity: ${ rdmud.companion.streams(locals()) }
  optional: ${ rdmud.companion.are_spare(locals()) }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Antennas must be from 1 to 16.' and (antennas is None or 1 <= antennas <= 16) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.correlator_bank(${design}, vector=${ companion.is_vector(vector(), id) }, quadrature=${quadrature}, antennas=${antennas})

documentation: |-
  The reduced-dimension front end: for every L chips, one output of each of the M correlators. The first chip must start a symbol.

  Both Rails: the blind method needs both rails of the chips. The others want only the in-phase one, which has half the noise. A Design with complex chips always takes both.
  Antennas: an input for each. A symbol then has the first antenna's M outputs, then the second's, and so on.
  Correlator Ports: one wire that carries all M outputs, or a wire for each. The detector needs the same setting.

  A tag of the first input moves to the symbol that holds its chip, on the first output.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
