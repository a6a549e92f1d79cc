id: rdmud_correlator_bank
label: Correlator Bank
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: rdmud.find_design(locals())
  options: [rdmud.find_design(locals())]
  option_labels: [The one on the canvas]
  hide: part
- id: quadrature
  label: Rails
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [In phase, Both (for blind)]
  hide: ${ 'none' if quadrature else 'part' }
- id: vector
  label: Correlator Ports
  dtype: raw
  default: None
  options: [None, 'True', 'False']
  option_labels: [Automatic, One wire for all M, M separate wires]
  hide: part

inputs:
- label: chips
  domain: stream
  dtype: complex

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ rdmud.companion.vlen(locals()) }
  multiplicity: ${ rdmud.companion.streams(locals()) }
  optional: ${ rdmud.companion.are_spare(locals()) }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.correlator_bank(${design}, vector=${ companion.is_vector(vector(), id) }, quadrature=${quadrature})

documentation: |-
  The reduced-dimension front end: for every L chips, one output of each of the M correlators. The first chip must start a symbol.

  Rails: the blind method needs both rails of the chips. The others want only the in-phase one, which has half the noise.
  Correlator Ports: one wire that carries all M outputs, or a wire for each. The detector needs the same setting. Automatic is one wire, unless the block has an ID that GRC did not give it.

  A tag moves to the symbol that holds its chip, on the first output.

file_format: 1
