chip: ut699
# This module is host code: radsparc runs it with your rights.
device: sensor.mjs
