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
  label: File [fixed]
  dtype: file_open
  default: ''
  hide: ${ 'none' if source == 'file' else 'all' }
- id: users
  label: Users (N) [fixed]
  dtype: raw
  default: "'auto'"
  hide: ${ 'all' if source == 'file' else 'none' }
- id: correlators
  label: Correlators (M) [fixed]
  base_key: users
- id: codes_menu
  label: Codes
  dtype: enum
  options: ['', gold, subspace, kasami, walsh, random, gps, file]
  option_labels: [As typed below, Gold, Subspace (no cost in SNR), Kasami, Walsh-Hadamard, Random, GPS C/A, From a file]
  hide: ${ 'all' if source == 'file' else 'none' if codes_menu else 'part' }
- id: codes
  label: Codes [fixed]
  dtype: raw
  default: "'gold'"
  hide: ${ 'all' if source == 'file' or codes_menu else 'none' }
- id: codes_file
  label: Codes File [fixed]
  dtype: file_open
  default: ''
  hide: ${ 'none' if source != 'file' and str(codes_menu or codes) == 'file' else 'all' }
- id: code_length
  label: Code Length (L) [fixed]
  base_key: users
- id: matrix_menu
  label: Matrix
  dtype: enum
  options: ['', dft, optimized, kerdock, gaussian, matched, file]
  option_labels: [As typed below, Partial DFT, Optimized, Kerdock, Gaussian, Matched filters (M = N), From a file]
  hide: ${ 'all' if source == 'file' or max_delay and str(matrix_menu or matrix) == 'dft' else 'none' if matrix_menu else 'part' }
- id: matrix
  label: Matrix [fixed]
  dtype: raw
  default: "'dft'"
  hide: ${ 'all' if source == 'file' or matrix_menu or max_delay and str(matrix) == 'dft' else 'none' }
- id: matrix_file
  label: Matrix File [fixed]
  dtype: file_open
  default: ''
  hide: ${ 'none' if source != 'file' and str(matrix_menu or matrix) == 'file' else 'all' }
- id: modulation_menu
  label: Modulation
  dtype: enum
  options: ['', bpsk, qpsk, 8psk, 16qam]
  option_labels: [As typed below, BPSK, QPSK, 8-PSK, 16-QAM]
  hide: ${ 'all' if source == 'file' else 'none' if modulation_menu else 'part' }
- id: modulation
  label: Modulation [fixed]
  dtype: raw
  default: "'bpsk'"
  hide: ${ 'all' if source == 'file' or modulation_menu else 'part' if str(modulation) == 'bpsk' else 'none' }
- id: quadrature
  label: Complex Subspace Codes [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'all' if source == 'file' else 'part' }
- id: max_delay
  label: Max Delay (chips) [fixed]
  dtype: int
  default: '0'
  hide: ${ 'all' if source == 'file' else 'none' if max_delay else 'part' }
- id: gains
  label: Gains [fixed]
  dtype: raw
  default: '1.0'
  hide: ${ 'all' if source == 'file' or gains_file else 'part' }
- id: gains_file
  label: Gains File [fixed]
  dtype: file_open
  default: ''
  hide: ${ 'all' if source == 'file' else 'none' if gains_file else 'part' }
- id: allow_dependent
  label: Allow Dependent Codes [fixed]
  dtype: bool
  default: 'False'
  hide: ${ 'all' if source == 'file' else 'part' }
- id: seed
  label: Seed [fixed]
  dtype: int
  default: '0'
  hide: ${ 'all' if source == 'file' else 'part' }
# It holds nothing. Working out its type checks the settings.
- id: settings
  label: Settings
  dtype: ${ rdmud.companion.check_design(locals()) }
  default: ''
  hide: all

value: ${ rdmud.companion.design(locals()) }

templates:
  imports: from gnuradio import rdmud
  var_make: |-
    <%
        from gnuradio.rdmud.companion import file_code
        size = lambda field: None if field == "'auto'" else field
        def table(menu, typed, file):
            field = repr(str(menu)) if menu else typed
            return file_code(file if field == "'file'" else field)
    %>\
    % if source == 'file':
    self.${id} = ${id} = rdmud.Design.load(${file_code(path)})
    % else:
    self.${id} = ${id} = rdmud.Design(users=${size(users)}, correlators=${size(correlators)}, codes=${table(codes_menu, codes, codes_file)}, code_length=${size(code_length)}, matrix=${table(matrix_menu, matrix, matrix_file)}, gains=${file_code(gains_file if gains_file() else gains)}, seed=${seed}, allow_dependent=${allow_dependent}, modulation=${repr(str(modulation_menu)) if modulation_menu else modulation}, quadrature=${quadrature}, max_delay=${max_delay})
    % endif

documentation: |-
  Everything that transmitter and receiver agree on. The other RD-MUD blocks find it by themselves. It cannot change while the flowgraph runs.

  Users (N), Correlators (M), Code Length (L): type a number, or leave them 'auto'. That gives 100, 18 and 1023, or what the codes and the matrix need. M may not exceed N. N may not exceed L, except with Subspace or dependent codes.
  Codes: the users' signatures. Subspace codes are made for the correlators, so that having only M costs almost no SNR. Gold lengths: 31, 63, 127, 511, 1023, 2047, 8191. Kasami: 15, 63, 255, 1023, 4095. Walsh-Hadamard: powers of two. GPS: 1023. You can also type an array.
  Matrix: how each correlator mixes the users. Optimized makes the fewest errors, but is only for BPSK with real codes, and takes a second or two to compute, once. Kerdock needs M to be a power of two, and N at most M^2. Matched filters is the conventional bank of N. You can also type an M x N array.
  Modulation: every user's, with Gray labels. You can also type a list of 2 to 64 points, or the ID of a Constellation Object. With any but BPSK, use the Method search or joint.
  Complex Subspace Codes: for BPSK users who each have a phase of their own, and the Method blind. It gains them 3 dB. With any other modulation, Subspace codes are always complex.
  Max Delay: with Subspace codes and the Method blind, the chips by which a user's paths may be early or late. The correlators are then tones, and there must be more of them: 25 for 4 chips.
  Gains: the users' signed amplitudes: one number, or a list of N. A Gains File takes its place.
  Files: .npy, .mat, CSV or text. A relative path is taken from the folder of the saved flowgraph.
  Allow Dependent Codes: accept your own or random codes that are linearly dependent, as more than L of them must be.
  Seed: picks the random codes and the matrix.
  Source: A saved design loads a file from Design.save() or from rdmud plan.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
