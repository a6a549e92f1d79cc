id: rdmud_rddf_detector2
label: RDDF Detector
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: mode
  label: Active Users
  dtype: enum
  options: [active, threshold]
  option_labels: [K is known, Above a threshold]
  hide: part
- id: active
  label: K
  dtype: int
  default: '2'
  hide: ${ 'none' if mode == 'active' else 'all' }
- id: threshold
  label: Threshold
  dtype: real
  default: '0.55'
  hide: ${ 'none' if mode == 'threshold' else 'all' }
- id: whiten
  label: Whiten Noise
  dtype: bool
  default: 'False'
  hide: part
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
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
- id: decisions
  domain: message
  optional: true
- id: statistics
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'K must be from 0 to the number of users.' and (not design or mode != 'active' or 0 <= active <= design.users) }
- ${ mode != 'threshold' or threshold >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.rddf_detector(${design}, ${mode}=${ active if mode == 'active' else threshold }, whiten=${whiten}, vector=${ companion.is_vector(vector(), id) })
  callbacks:
  - set_${mode}(${ active if mode == 'active' else threshold })
  - set_whiten(${whiten})

documentation: |-
  The reduced-dimension decision-feedback detector: it takes the strongest user, cancels them and looks again. It makes far fewer errors than RDD. With a threshold it is RDDFt.

  Active Users: their number K if it is known, or else a threshold on the estimated gain. K or the threshold can change while running.
  Whiten Noise: helps when the signatures are strongly correlated.
  Correlator Ports: as on the Correlator Bank.

  decided (optional): each user's symbol: 0 for silence, +1 or -1 for BPSK, and otherwise 1 + the point's index.
  decisions (optional): a dictionary for each symbol, with its index, the active users and their symbols.
  statistics (optional): for the Monitor, what each user's latest decision rested on.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
