"""The day's executions: their record, the positions, and the Clearing Trade Drop.

clerk.py        gathers each side of each trade into a stored record
records.py      those records, and what the day's add up to
counting.py     the positions
sides.py        reading them: each side with its trade and its contra
messages.py     with roles.py, a side or a notice as the drop's message
drop.py         the drop's usernames, whose streams are read from the records
"""
