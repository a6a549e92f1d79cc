id: rdmud_quantiser
label: Quantiser
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: bits
  label: Bits
  dtype: int
  default: '3'
- id: rms
  label: Input RMS (0 = measure) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if rms else 'part' }
- id: vector
  label: Correlator Ports
  dtype: enum
  options: ['True', 'False']
  option_labels: [One wire for all M, M separate wires]
  hide: part

inputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ rdmud.companion.vlen(locals()) }
  multiplicity: ${ rdmud.companion.streams(locals()) }
  optional: ${ rdmud.companion.are_spare(locals()) }

outputs:
- label: y
  domain: stream
  dtype: complex
  vlen: ${ rdmud.companion.vlen(locals()) }
  multiplicity: ${ rdmud.companion.streams(locals()) }
  optional: ${ rdmud.companion.are_spare(locals()) }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 1 <= bits <= 16 }
- ${ rms >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.quantiser(${design}, ${bits}, rms=${rms} or None, vector=${ companion.is_vector(vector(), id) })
  callbacks:
  - set_bits(${bits})

documentation: |-
  A converter of few bits on each real and imaginary output of the Correlator Bank. Put it between the bank and a detector.

  Bits: of each converter. It can change while running. The converter is uniform and mid-rise, with the step that is best for a Gaussian of the outputs' power.
  Input RMS: of a real output, to fix the step. With 0 the block measures it over 256 symbols, and follows a change of over 1 dB.
  Correlator Ports: as on the Correlator Bank.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
