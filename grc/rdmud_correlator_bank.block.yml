id: rdmud_correlator_bank
label: Correlator Bank
category: '[RD-MUD]'
flags: [python]

parameters:
- id: design
  label: Design
  dtype: raw
  default: design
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
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [M streams, One vector]
  hide: part

inputs:
- label: chips
  domain: stream
  dtype: complex

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ design.correlators if vector else 1 }
  multiplicity: ${ 1 if vector else design.correlators }

asserts:
- ${ isinstance(design, rdmud.Design) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    rdmud.correlator_bank(${design}, vector=${vector}, quadrature=${quadrature})

documentation: |-
  The reduced-dimension front end: for every L chips, one output of each of the M correlators. The first chip must start a symbol.

  Rails: the blind method needs both rails of the chips. The others want only the in-phase one, which has half the noise.
  Correlator Ports: M streams, or one stream of M-vectors, which saves wiring. The detector needs the same setting.

  A tag moves to the symbol that holds its chip, on the first output.

file_format: 1
