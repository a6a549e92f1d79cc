id: rdmud_device_clock
label: Device Clock
category: '[RD-MUD]/Radio'
flags: [show_id, python]

parameters:
- id: usrp
  label: USRP Sink ID
  dtype: name
  default: uhd_usrp_sink_0
- id: chip_rate
  label: Chip Rate [fixed]
  dtype: real
  default: 1e6
- id: lead
  label: Lead (s) [fixed]
  dtype: real
  default: '0.2'
  hide: part
- id: set_time
  label: Set Time at PPS [fixed]
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  default: 'False'

value: ${ rdmud.DeviceClock(lambda:None, chip_rate, lead=lead) }

templates:
  imports: from gnuradio import rdmud
  var_make: |-
    self.${id} = ${id} = rdmud.DeviceClock(lambda: self.${usrp}, ${chip_rate}, lead=${lead}, set_time=${set_time})

documentation: |-
  Keeps a radio in step with others that share its time: symbol n begins at n * L / Chip Rate seconds of the USRP's clock. Enter this block's ID as the Device Clock of the source and of the Transmitter, and connect the USRP Sink's async_msgs to the source's. The channels of one USRP share one Device Clock.

  USRP Sink ID: the sink whose time it reads. All the radios must have the same time, by Set Time at PPS or by that sink's Sync.
  Chip Rate: in Hz, the same number on all radios. Times the Transmitter's Samples per Chip, it must be the radio's true sample rate.
  Lead: how far ahead a start is planned. Raise it if the radio reports late packets again and again.
  Set Time at PPS: sets the USRP to this computer's second at a PPS edge. Set the sink's Sync to No Sync. If no PPS comes, the flowgraph ends with a message, where the sink's own PC Clock on Next PPS waits for ever.

  A field marked [fixed] is read once, at the start: a slider does not change it.

file_format: 1
