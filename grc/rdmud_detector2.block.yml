id: rdmud_detector2
label: RD-MUD Detector
category: '[RD-MUD]/Detection'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: method_menu
  label: Method
  dtype: enum
  options: ['', rdd, rddf, rddt, rddft, rd-ls, rd-mmse, rddf-ls, rddf-mmse, rd-ml, search, joint, blind, mf-single, mf-decorrelator, mf-mmse, mf-sic, mf-ml, file, function]
  option_labels: [As typed below, rdd (strongest K), rddf (with feedback), rddt (rdd; K unknown), rddft (rddf; K unknown), rd-ls (least squares), rd-mmse, rddf-ls, rddf-mmse, rd-ml (exact; slow), search (fewest errors), joint (whole frames), blind (frames; any phase), mf-single (full bank), mf-decorrelator (full bank), mf-mmse (full bank), mf-sic (full bank), mf-ml (full bank), your own (in a file), your own (in a Python Module)]
  hide: ${ 'none' if method_menu else 'part' }
- id: method
  label: Method
  dtype: string
  default: rddf
  hide: ${ 'all' if method_menu else 'none' }
- id: file
  label: Python File
  dtype: file_open
  default: ''
  hide: ${ 'none' if (method_menu or method) == 'file' else 'all' }
- id: function_name
  label: Function Name
  dtype: string
  default: ''
  hide: ${ 'none' if (method_menu or method) == 'file' else 'all' }
- id: function
  label: Function
  dtype: raw
  default: rdmud.rddf
  hide: ${ 'none' if (method_menu or method) == 'function' else 'all' }
- id: keywords
  label: Its Keywords
  dtype: raw
  default: '{}'
  hide: ${ 'all' if not rdmud.companion.is_own(method_menu or method) else 'none' if keywords else 'part' }
- id: mode
  label: Active Users
  dtype: enum
  options: [known, unknown, threshold]
  option_labels: [K is known, K is unknown, Above a threshold]
  hide: part
- id: active
  label: ${ 'K' if mode == 'known' else 'Most Expected' }
  dtype: int
  default: '2'
  hide: ${ 'none' if mode != 'threshold' else 'all' }
- id: threshold
  label: Threshold
  dtype: real
  default: '0.55'
  hide: ${ 'none' if mode == 'threshold' else 'all' }
- id: noise_variance
  label: Noise Variance (0 = follow)
  dtype: real
  default: '0'
  hide: part
- id: whiten
  label: Whiten Noise
  dtype: bool
  default: 'False'
  hide: part
- id: width
  label: Beam Width
  dtype: int
  default: '16'
  hide: ${ 'part' if (method_menu or method) == 'search' else 'all' }
- id: frame_length
  label: Frame (= source's Hold)
  dtype: int
  default: '128'
  hide: ${ 'none' if (method_menu or method) in ('joint', 'blind') else 'all' }
- id: soft
  label: Soft Outputs (users) [fixed]
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if soft else 'part' if (method_menu or method) in ('joint', 'blind') else 'all' }
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: ${ 'none' if antennas != 1 else 'part' if (method_menu or method) == 'blind' else 'all' }
- id: vector
  label: Correlator Ports
  dtype: enum
  options: ['True', 'False']
  option_labels: [One wire for all M, M separate wires]
  hide: part
# These hold nothing of yours. Working out the second one's type checks the settings.
- id: companion
  dtype: raw
  default: rdmud.companion
  hide: all
- id: settings
  label: Settings
  dtype: ${ companion.check_detector(locals()) }
  default: ''
  hide: all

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
- label: llr
  domain: stream
  dtype: float
  # Spare ports keep the wires while the list is mistyped.
  multiplicity: ${ 16 if soft is None else max(len(soft), 1) }
  hide: ${ soft is not None and not len(soft) }
- id: decisions
  domain: message
  optional: true
- id: frames
  domain: message
  optional: true
- id: statistics
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Antennas must be from 1 to 16.' and (antennas is None or 1 <= antennas <= 16) }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.detector(${design}, ${ companion.method_code(method_menu, method, file, function_name, function) }, active=${ active if mode == 'known' else None }, max_active=${ active if mode == 'unknown' else None }, threshold=${ threshold if mode == 'threshold' else None }, noise_variance=${noise_variance} or None, whiten=${whiten}, ${ '**%s' % keywords if companion.is_own(method_menu() or method()) else 'width=%s, frame_length=%s' % (width, frame_length) }, vector=${ companion.is_vector(vector(), id) }, soft=${soft}, antennas=${antennas})
  # The keywords are quoted, because GRC rewrites any word here that is also a variable's ID.
  callbacks:
  - |-
    <% from gnuradio.rdmud import companion %>configure(${ companion.method_code(method_menu, method, file, function_name, function) }, **{'active': ${ active if mode == 'known' else None }, 'max_active': ${ active if mode == 'unknown' else None }, 'threshold': ${ threshold if mode == 'threshold' else None }, 'noise_variance': ${noise_variance} or None, 'whiten': ${whiten}, ${ '**%s' % keywords if companion.is_own(method_menu() or method()) else "'width': %s, 'frame_length': %s" % (width, frame_length) }})

documentation: |-
  Any of the detection methods. The method and its settings can change while running.

  Method: choose one, or type any name that "rdmud methods" lists, or a variable that holds one. search makes the fewest errors symbol by symbol. The mf- methods need the Matched filters matrix.
  Your own: a function of (design, y, ...) that returns the symbols. Give a Python File and the Function Name in it, or a Function such as my_module.omp from a Python Module block. It gets those of the settings below that it names, and Its Keywords, such as {'rounds': 5}.
  Active Users: K is known, for every method. K is unknown, for search, joint, blind and the ML methods, and for rddt and rddft, which then choose their threshold. Above a threshold, for rddt, rddft and the other mf- methods.
  Noise Variance: sigma^2 in each real dimension; 0.005 is 23 dB SNR. The MMSE methods, automatic thresholds and search with K unknown use it. With 0 they follow the CDMA Channel's level, or the Synchroniser's estimate.
  Whiten Noise: helps when the signatures are strongly correlated.
  Beam Width: the hypotheses that search keeps.
  Frame: the symbols for which joint and blind take the users to stay active. Give the source the same Hold. blind needs both rails from the Correlator Bank.
  Soft Outputs: with those two, a list of users. Each gets an llr output of ln P(0) / P(1) for each bit; multiply it by -0.2 for the decoders of gr-fec. Connect decided too, if only to a Null Sink.
  frames (optional): with those two, a dictionary of the amplitudes and the noise in each frame.
  Antennas, Correlator Ports: as on the Correlator Bank. Only blind takes several antennas.

  decided (optional): each user's symbol: 0 for silence, +1 or -1 for BPSK, and otherwise 1 + the point's index.
  decisions (optional): a dictionary for each symbol, with its index, the active users and their symbols.
  statistics (optional): for the Monitor, what each user's latest decision rested on.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
