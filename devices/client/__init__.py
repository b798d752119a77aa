"""The phone's side of the device API. docs/devices.md is its manual.

client = Client("spool")
client.enrol(text_of_the_qr_code)
with client.running():
    client.add(start, [Channel("ecg", "ecg", 250, samples, start, unit="mV", gain=0.005)])
"""

from devices.client.client import Client
from devices.client.spool import Message, Refused
from devices.client.transport import Failed
from devices.codecs.blocks import Reading
from devices.codecs.signal import Channel

__all__ = ["Channel", "Client", "Failed", "Message", "Reading", "Refused"]
