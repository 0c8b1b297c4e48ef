"""Invented SYNOP reports, encoded with the WMO's template for land stations."""


def encode(compressed=False):
    import eccodes

    message = eccodes.codes_bufr_new_from_samples("BUFR4")
    header = {"dataCategory": 0, "masterTablesVersionNumber": 28, "numberOfSubsets": 3, "compressedData": compressed}
    for key, value in header.items():
        eccodes.codes_set(message, key, int(value))
    eccodes.codes_set_array(message, "inputDelayedDescriptorReplicationFactor", [1] * (2 if compressed else 6))
    eccodes.codes_set(message, "unexpandedDescriptors", 307080)
    missing = eccodes.CODES_MISSING_DOUBLE

    def put(key, values, rank=1, of=1):
        """``rank`` counts the key's occurrences within a report, which has ``of`` of them."""
        if compressed:
            eccodes.codes_set_array(message, f"#{rank}#{key}", [float(value) for value in values])
        else:
            for subset, value in enumerate(values):
                eccodes.codes_set(message, f"#{subset * of + rank}#{key}", float(value))

    for key, value in {"blockNumber": 2, "year": 2024, "month": 7, "day": 15, "hour": 12, "minute": 0}.items():
        put(key, [value] * 3)
    put("stationNumber", [901, 902, 903])
    put("latitude", [58.3, 58.65, 58.9])
    put("longitude", [14.5, 15.4, 13.8])
    put("heightOfStationGroundAboveMeanSeaLevel", [40, 75, 110])
    heights = "heightOfSensorAboveLocalGroundOrDeckOfMarinePlatform"
    put(heights, [2, 2, 2], 1, 8)
    put(heights, [10, 24, missing], 7, 8)
    put("windDirection", [240, 360, 0])
    put("windSpeed", [4.2, 5.6, 1.5])
    for rank, minutes in ((10, -10), (11, -10), (12, -360)):
        put("timePeriod", [minutes] * 3, rank, 17)
    put("maximumWindGustSpeed", [8.1, missing, 3.0], 1, 2)
    put("maximumWindGustSpeed", [19.0, 21.0, 9.0], 2, 2)
    eccodes.codes_set(message, "pack", 1)
    content = eccodes.codes_get_message(message)
    eccodes.codes_release(message)
    return content
