id: rdmud_ber_curve
label: BER Curve
category: '[RD-MUD]/Measurement'
flags: [python]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: key
  label: Setting [fixed]
  dtype: string
  default: snr_db
- id: steps
  label: Steps [fixed]
  dtype: raw
  default: range(10, 25)
- id: labels
  label: Detectors' Labels [fixed]
  dtype: raw
  default: '[]'
  hide: ${ 'none' if labels else 'part' }
- id: max_errors
  label: Errors per Step [fixed]
  dtype: int
  default: '200'
- id: max_symbols
  label: Most Symbols per Step [fixed]
  dtype: int
  default: '300000'
  hide: part
- id: settle
  label: Settling Time (s) [fixed]
  dtype: real
  default: '0.5'
  hide: ${ 'all' if key == 'measured_snr_db' else 'part' }
- id: simulate
  label: Simulate Beside It [fixed]
  dtype: raw
  default: None
  hide: ${ 'all' if key != 'measured_snr_db' else 'none' }
- id: file
  label: CSV File [fixed]
  dtype: file_save
  default: ''
  hide: ${ 'none' if file else 'part' }
- id: show
  label: Show Window [fixed]
  dtype: bool
  default: 'True'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: ${ 'part' if show else 'all' }

inputs:
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  # Spare ports keep the wires while the list is mistyped.
  multiplicity: ${ max(len(labels), 1) if isinstance(labels, (list, tuple)) else 10 }
- id: status
  domain: message
  optional: true

outputs:
- id: step
  domain: message
  hide: ${ key == 'measured_snr_db' }

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ 'Steps must be a list of 1 to 1000 numbers.' and (1 <= len(list(steps)) <= 1000) }
- ${ 'Labels must be a list of up to 10 different names in quotes.' and (isinstance(labels, (list, tuple)) and set(map(type, labels)) <= {str} and len(set(labels)) == len(labels) <= 10) }
- ${ max_errors >= 1 }
- ${ max_symbols >= 1 }
- ${ settle >= 0 }
- ${ 'Simulate Beside It must be None, or keywords of rdmud.sweep as in dict(active=2).' and (simulate is None or isinstance(simulate, dict)) }

templates:
  # Before GNU Radio 3.10.8, a Hier Block (QT GUI) leaves it to its widgets to import Qt.
  imports: |-
    from gnuradio import rdmud
    % if show():
    from PyQt5 import Qt
    % endif
  make: |-
    rdmud.ber_curve(${design}, ${steps}, ${key}, labels=${labels}, max_errors=${max_errors}, max_symbols=${max_symbols}, settle=${settle}, file=${file} or None, finish=not ${show}${ ', simulated=rdmud.sweep(**dict(design=%s, snr_db=list(%s), max_trials=%s, workers=1) | (%s))' % (design, steps, max_symbols, simulate) if key() == 'measured_snr_db' and simulate() is not None else '' })
    % if show():
    ${gui_hint() % ('self.%s.widget' % id)}
    % endif

documentation: |-
  Steps the SNR, or a radio's gain, and draws Pe and BER with their 95% intervals. Thin lines show a full bank of N correlators, for orthogonal users at one level and K known. Pe is the share of symbol times with any error.

  step: connect it to the CDMA Channel's level port, or to a USRP Sink's command port with the Setting gain. For anything else, use Message Pair to Var.
  status (optional): from a Receiver. The curve is then drawn against the SNR that it measures.

  Setting: snr_db or ebn0_db for a CDMA Channel, gain for a USRP, or any other name. Between two radios, use measured_snr_db: it steps nothing, and sorts a Receiver's symbols into bins of the SNR measured on them, while the sender moves its gain.
  Steps: the settings, or the centres of the bins, as a list or a range.
  Simulate Beside It: with measured_snr_db, the keywords of rdmud.sweep that describe the link, as in dict(active=2, method='rddf'). It is simulated at the start, and drawn as a band.
  Detectors' Labels: to compare detectors on one channel, a name for each, as in ['RDD', 'RDDF']. Each gets an input.
  Errors per Step, Most Symbols per Step: a step ends when every detector has reached one of them.
  Settling Time: how long a new setting takes to reach this block. Those symbols are not counted. A CDMA Channel needs none, since it tags its level.
  CSV File: written when the curve is done. An earlier curve is kept under another name. The window also has a button to save.
  Show Window: False for a flowgraph without a QT GUI, which then ends when the curve is done.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
