id: rdmud_monitor
label: RD-MUD Monitor
category: '[RD-MUD]/Measurement'
flags: [python, need_qt_gui]

parameters:
- id: design
  label: Design [fixed]
  dtype: raw
  default: rdmud.find_design(locals())
  hide: part
- id: title
  label: Title [fixed]
  dtype: string
  default: ''
- id: span
  label: Span (symbols) [fixed]
  dtype: int
  default: '400'
- id: sent
  label: Mark Errors [fixed]
  dtype: bool
  default: 'False'
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- label: decided
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
- label: sent
  domain: stream
  dtype: byte
  vlen: ${ design.users if design else 1 }
  hide: ${ sent is False }
- id: report
  domain: message
  optional: true
- id: status
  domain: message
  optional: true
- id: statistics
  domain: message
  optional: true
- id: pdus
  domain: message
  optional: true

outputs:
- id: reset
  domain: message
  optional: true

asserts:
- ${ 'Design must be the ID of an RD-MUD Design block.' and (design is None or isinstance(design, rdmud.Design)) }
- ${ span >= 1 }

templates:
  # Before GNU Radio 3.10.8, a Hier Block (QT GUI) leaves it to its widgets to import Qt.
  imports: |-
    from gnuradio import rdmud
    from PyQt5 import Qt
  make: |-
    rdmud.monitor(${design}, ${span}, ${title}, sent=${sent})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  A live view for Qt flowgraphs: which users are active over time, why, and with how many errors. Each message port that you connect adds a part.

  Span: how many symbols the activity plot shows.
  Mark Errors: adds an input for the symbols sent, and marks misses, false alarms and wrong symbols on the plot.

  decided: from a detector, a Receiver or a Gateway. It must be connected.
  report: from a BER Sink, a Packet Sink or a Gateway, for the error rates and a table of the users.
  status: from a Receiver or a Synchroniser, for the lock, the SNR and the input level; or from a Gateway, for a table of its radios.
  statistics: from a detector, a Receiver or a Packet Sink, for each user's statistic against the threshold.
  pdus: from a Packet Sink or a Gateway, for the packets as they arrive.
  reset: the Reset button starts the monitor's figures afresh. Connect this to a BER Sink to clear its counts too.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
