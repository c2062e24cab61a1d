"""Time: the clock, the gates, the timetable and offices' working days.

Everything but the clock takes the time as an argument. It may import only `market`.
"""
