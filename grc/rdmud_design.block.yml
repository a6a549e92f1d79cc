id: rdmud_design
label: RD-MUD Design
category: '[RD-MUD]'
flags: [show_id, python]

parameters:
- id: source
  label: Source
  dtype: enum
  options: [settings, file]
  option_labels: [These settings, A saved design]
  hide: part
- id: path
  label: File
  dtype: file_open
  default: ''
  hide: ${ 'none' if source == 'file' else 'all' }
- id: users
  label: Users (N)
  dtype: raw
  default: '100'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: correlators
  label: Correlators (M)
  dtype: raw
  default: '18'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: codes
  label: Codes
  dtype: raw
  default: "'gold'"
  options: ["'gold'", "'kasami'", "'walsh'", "'random'", "'gps'"]
  option_labels: [Gold, Kasami, Walsh-Hadamard, Random, GPS C/A]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: code_length
  label: Code Length (L)
  dtype: raw
  default: '1023'
  hide: ${ 'all' if source == 'file' else 'none' }
- id: matrix
  label: Matrix
  dtype: raw
  default: "'dft'"
  options: ["'dft'", "'optimized'", "'kerdock'", "'gaussian'", "'matched'"]
  option_labels: [Partial DFT, Optimized, Kerdock, Gaussian, Matched filters (M = N)]
  hide: ${ 'all' if source == 'file' else 'none' }
- id: gains
  label: Gains
  dtype: raw
  default: '1.0'
  hide: ${ 'all' if source == 'file' else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: ${ 'all' if source == 'file' else 'part' }

value: ${ rdmud.Design.load(path) if source == 'file' else rdmud.Design(users, correlators, codes, code_length, matrix, gains, seed) }

templates:
  imports: from gnuradio import rdmud
  var_make: |-
    % if source == 'file':
    self.${id} = ${id} = rdmud.Design.load(${path})
    % else:
    self.${id} = ${id} = rdmud.Design(users=${users}, correlators=${correlators}, codes=${codes}, code_length=${code_length}, matrix=${matrix}, gains=${gains}, seed=${seed})
    % endif

documentation: |-
  Everything that transmitter and receiver agree on. Give this block the ID "design" and the other RD-MUD blocks find it. It cannot change while the flowgraph runs.

  Users (N), Correlators (M), Code Length (L): M <= N <= L. Enter None for a size that an array or a file implies.
  Codes: a family, or type an array or a quoted file name (.npy, .mat, CSV or text; 0/1 or +-1; either orientation). Gold lengths: 31, 63, 127, 511, 1023, 2047, 8191. Kasami: 15, 63, 255, 1023, 4095. Walsh-Hadamard: powers of two. GPS: 1023.
  Matrix: how each correlator mixes the users. A name, an M x N array or a quoted file name. Optimized makes the fewest errors; it takes a second or two to compute, once. Kerdock needs M to be a power of two, and N <= M^2. Matched filters is the conventional bank.
  Gains: the signed amplitude of the users: one number, or a list of N.
  Seed: picks the random codes and the matrix.
  File: a design written by Design.save() or by rdmud plan.

file_format: 1
