id: rdmud_receiver
label: RD-MUD Receiver
category: '[RD-MUD]/Radio'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: sample_rate
  label: Sample Rate [fixed]
  dtype: real
  default: samp_rate
- id: chip_rate
  label: Chip Rate [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if chip_rate else 'part' }
- id: samples_per_chip
  label: Samples per Chip [fixed]
  dtype: real
  default: '4'
  hide: ${ 'all' if chip_rate else 'none' }
- id: pilot_db
  label: Pilot (dB) [fixed]
  dtype: real
  default: '0'
  hide: part
- id: carrier
  label: Carrier Offset (Hz) [fixed]
  dtype: real
  default: '0'
  hide: ${ 'none' if carrier else 'part' }
- id: max_offset
  label: Carrier Search (Hz) [fixed]
  dtype: real
  default: '30e3'
  hide: part
- id: mode
  label: Activity
  dtype: enum
  options: [count, fixed, probability]
  option_labels: [K random users, Fixed users, Each with a probability]
  hide: part
- id: active
  label: Active Users (K)
  dtype: int
  default: '2'
  hide: ${ 'none' if mode == 'count' else 'all' }
- id: fixed
  label: Users
  dtype: int_vector
  default: '[0, 1]'
  hide: ${ 'none' if mode == 'fixed' else 'all' }
- id: probability
  label: Probability
  dtype: real
  default: '0.02'
  hide: ${ 'none' if mode == 'probability' else 'all' }
- id: hold
  label: Hold (symbols) [fixed]
  dtype: int
  default: '1'
  hide: ${ 'part' if hold == 1 else 'none' }
- id: seed
  label: Seed [fixed]
  dtype: int
  default: '0'
  hide: part
- id: method_menu
  label: Method
  dtype: enum
  options: ['', auto, rdd, rddf, rddt, rddft, rd-ls, rd-mmse, rddf-ls, rddf-mmse, rd-ml, search, joint, blind, mf-single, mf-decorrelator, mf-mmse, mf-sic, mf-ml, file, function]
  option_labels: [As typed below, auto, rdd (strongest K), rddf (with feedback), rddt (rdd; K unknown), rddft (rddf; K unknown), rd-ls (least squares), rd-mmse, rddf-ls, rddf-mmse, rd-ml (exact; slow), search (fewest errors), joint (whole frames), blind (frames; any phase), mf-single (full bank), mf-decorrelator (full bank), mf-mmse (full bank), mf-sic (full bank), mf-ml (full bank), your own (in a file), your own (in a Python Module)]
  hide: ${ 'none' if method_menu else 'part' }
- id: method
  label: Method [fixed]
  dtype: string
  default: auto
  hide: ${ 'all' if method_menu else 'none' }
- id: file
  label: Python File [fixed]
  dtype: file_open
  default: ''
  hide: ${ 'none' if (method_menu or method) == 'file' else 'all' }
- id: function_name
  label: Function Name [fixed]
  dtype: string
  default: ''
  hide: ${ 'none' if (method_menu or method) == 'file' else 'all' }
- id: function
  label: Function [fixed]
  dtype: raw
  default: rdmud.rddf
  hide: ${ 'none' if (method_menu or method) == 'function' else 'all' }
- id: keywords
  label: Its Keywords
  dtype: raw
  default: '{}'
  hide: ${ 'all' if not rdmud.companion.is_own(method_menu or method) else 'none' if keywords else 'part' }
- id: max_active
  label: Most Expected
  dtype: int
  default: '0'
  hide: part
- id: threshold
  label: Threshold
  dtype: real
  default: '0'
  hide: part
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
# These hold nothing of yours. Working out the second one's type checks the settings.
- id: companion
  dtype: raw
  default: rdmud.companion
  hide: all
- id: settings
  label: Settings
  dtype: ${ companion.check_receiver(locals()) }
  default: ''
  hide: all
- id: antennas
  label: Antennas [fixed]
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
- label: samples
  domain: stream
  dtype: complex
  multiplicity: ${ rdmud.companion.antennas(locals()) }

outputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  optional: true
- id: status
  domain: message
  optional: true
- id: decisions
  domain: message
  optional: true
- id: frames
  domain: message
  optional: true
- id: statistics
  domain: message
  optional: true
- id: constellation
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'The sample rate must be 2 to 1024 times the chip rate.' and (2 <= (sample_rate / chip_rate if chip_rate else samples_per_chip) <= 1024) }
- ${ 'Carrier Offset must lie within half the sample rate.' and (abs(carrier) <= sample_rate / 2) }
- ${ -20 <= pilot_db <= 40 }
- ${ 'A radio needs codes of 31 chips or more.' and (not design or design.code_length >= 31) }
- ${ sample_rate > 0 }
- ${ 'Antennas must be from 1 to 16.' and (antennas is None or 1 <= antennas <= 16) }
- ${ 'Raise samp_rate, for instance to 4e6, or lower Carrier Search to a quarter of the chip rate.' and (0 <= max_offset <= (chip_rate or sample_rate / samples_per_chip) / 4) }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import rdmud
  make: |-
    <% from gnuradio.rdmud import companion %>rdmud.receiver(${design}, ${sample_rate}, None if ${chip_rate} else ${samples_per_chip}, chip_rate=${chip_rate} or None, pilot_db=${pilot_db}, carrier=${carrier}, max_offset=${max_offset}, antennas=${antennas}, ${ 'probability=' + str(probability) if mode == 'probability' else 'active=' + str(fixed if mode == 'fixed' else active) }, seed=${seed}, hold=${hold}, method=${ None if (method_menu() or method()) == 'auto' else companion.method_code(method_menu, method, file, function_name, function) }, max_active=${max_active} or None, threshold=${threshold} or None, noise_variance=${noise_variance} or None, whiten=${whiten}${ ', **%s' % keywords if companion.is_own(method_menu() or method()) else '' })
  # The keywords are quoted, because GRC rewrites any word here that is also a variable's ID.
  callbacks:
  - ${ 'set_probability(%s)' % probability if mode == 'probability' else 'set_active(%s)' % (fixed if mode == 'fixed' else active) }
  - |-
    <% from gnuradio.rdmud import companion %>configure(**{'max_active': ${max_active} or None, 'threshold': ${threshold} or None, 'noise_variance': ${noise_variance} or None, 'whiten': ${whiten}${ ', **%s' % keywords if companion.is_own(method_menu() or method()) else '' }})

documentation: |-
  A Synchroniser, Correlator Bank, detector and Traffic Reference in one block. Connect decided and sent to a BER Sink; no wire to the transmitter is needed.

  Sample Rate: in Hz, at least twice the chip rate. If the radio gives another, that one is followed.
  Antennas: an input for each, all on one sample clock. They are combined by their own noise. Method blind takes them apart instead.
  Chip Rate: the transmitter's, in Hz. Leave it at 0 to give Samples per Chip instead.
  Pilot: the transmitter's value.
  Carrier Offset: where the signal lies in the samples, if it is off centre.
  Carrier Search: the largest carrier offset, to either side.
  status (optional): a dictionary with the lock, SNR, offsets, input level and symbols lost, and without lock the likeliest cause.
  constellation (optional): for a QT GUI Constellation Sink of the type Complex Message. It shows every user's matched filter: the active ones at the modulation's points, and the silent ones at 0.
  decisions, frames, statistics (optional): as on the RD-MUD Detector.

  Activity, Hold, Seed: those of the transmitter's CDMA Source.
  Method, your own function, Noise Variance, Whiten Noise: as on the RD-MUD Detector. auto is rddf for BPSK when the detector knows K, rddft with a threshold, and otherwise search. For joint and blind with random users, Hold is the frame. blind hears radios on one clock: choose Fixed users and list those of all the radios. It is never told K.
  Most Expected, Threshold: leave both at 0 to tell the detector K.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
