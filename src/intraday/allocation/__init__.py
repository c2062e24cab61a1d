"""The way of an intraday request, first come, first served.

    commands.py     it enters, from a websocket or over HTTP
    admission.py    1. it is stamped, and checked against the gate and the register
    queue.py        2. it waits in its border's queue; one for an archived day, in late_queue.py
    script.py       3. its batch goes to Redis in one call
    decide.lua      4. it is decided, journalled and synced to disk
    results.py      5. the decision becomes its answer

It may import `book`, `participants`, the engine and what lies below that.
"""
