"""From raw observations to atoms, and back for pictures. Nothing here knows of schemas.

`proposals` offers rival views of some logs. `logs` and `scenes` read data through one.
"""
