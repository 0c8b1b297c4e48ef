"""Small downloads with invented values, in the layouts that tests/cases does not have.

In each, the station reports 5 m/s from 240° at 12:00 UTC on 15 July 2024, unless ``right`` says otherwise.
"""

import json
from dataclasses import dataclass, field

KNOT = 1852 / 3600


@dataclass
class Download:
    provider: str
    station: str
    files: dict[str, str]
    right: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    """A word of each reason."""

    @property
    def expected(self):
        return {"time": "2024-07-15 12:00", "speed": 5.0, "direction": 240.0, "gust": float("nan")} | self.right

    def write(self, folder):
        folder.mkdir(exist_ok=True)
        for name, text in self.files.items():
            (folder / name).write_text(text, encoding="utf-8", newline="")
        return folder


def lines(*rows):
    return "\n".join(rows) + "\n"


def placed(station, longitude=10.0, latitude=52.0):
    return {"stations.csv": lines("station,lon,lat", f"{station},{longitude},{latitude}")}


def frost(source, time, *observations):
    keys = ("elementId", "value", "level", "qualityCode")
    listed = [
        dict(zip(keys, (name, value, {"value": level}, code), strict=True)) for name, value, level, code in observations
    ]
    return {"sourceId": source, "referenceTime": f"2024-07-15T{time}:00.000Z", "observations": listed}


def dmi(element, value, **more):
    properties = {"parameterId": element, "stationId": "06990", "value": value}
    properties |= more or {"observed": "2024-07-15T12:00:00Z"}
    return {"type": "Feature", "geometry": {"type": "Point", "coordinates": [9.3, 56.0]}, "properties": properties}


def features(*each):
    return json.dumps({"type": "FeatureCollection", "features": each})


def badc(*rows):
    about = ["Conventions,G,BADC-CSV,1", "observation_station,G,alder", "midas_station_id,G,00901"]
    described = [f"long_name,column_{n},some column,1" for n in range(270)]
    return lines(*about, "location,G,53.2,-1.8", "height,G,40,m", *described, "data", *rows, "end data")


def isd(stamp, wind, more=""):
    line = f"949900999992024{stamp}4-35500+146500FM-12+004099999V020{wind}9999999N999999999+00801+00401102101"
    return f"{len(more):04}{line}{more}"


def lcd(station, speed, gust):
    return lines(
        "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,HourlyWindDirection,HourlyWindGustSpeed,HourlyWindSpeed,Sunrise",
        f"{station},2024-07-15T05:52:00,35.5,-97.5,340,240,{gust},{speed},",
        f"{station},2024-07-15T06:52:00,35.5,-97.5,340,VRB,,3,",
    )


HOURLY = {"timeResolution": "hour", "from": "2024-07-15T11:00:00+00:00", "to": "2024-07-15T12:00:00+00:00"}
DWD_PLACES = lines(
    "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname",
    "   901;   45.00; 51.0200; 10.5200;19700101;20240715;Alder",
    "   901;   40.00; 51.0000; 10.5000;20240716;        ;Alder",
)
DWD_LIST = lines(
    "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland Abgabe",
    "----------- --------- --------- ------------- --------- --------- ------------ ---------- ------",
    "00901 19700101 20241231             40     51.0000   10.5000 Alder am See         Thüringen      Frei",
)
DWD_DEVICE = (
    "Stations_ID;Stationsname;Geo. Laenge [Grad];Geo. Breite [Grad];Stationshoehe [m];Geberhoehe ueber Grund [m];"
    "Von_Datum;Bis_Datum;Geraetetyp Name;Messverfahren;eor;"
)
DWD_FOOTER = "generiert: 01.08.2024 --  Deutscher Wetterdienst  --"
BOM_CLOCKS = (
    "hm,Station Number,Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local time,"
    "Year Month Day Hour Minutes in YYYY,MM,DD,HH24,MI format in Local standard time,"
)
BOM_WINDS = (
    "Wind speed in km/h,Wind speed quality,Wind direction in degrees true,Wind direction quality,"
    "Speed of maximum windgust in last 10 minutes in  km/h,Quality of speed of maximum windgust in last 10 minutes,#"
)
BOM_PLACE = "st,099901,66  ,ALDER AIRPORT    ,01/1958,       ,-33.8607, 151.2050,GPS     ,NSW,  39.0,  40.2,94990,#\n"
SYNOPTIC_STATION = {"STID": "XUT00", "NAME": "Alder", "LATITUDE": "40.7", "LONGITUDE": "-111.9", "ELEVATION": "1000"}
NINJA = (
    "Station_Name,Coord_Sys(PROJCS,GEOGCS),Datum(WGS84,NAD83,NAD27),Lat/YCoord,Lon/XCoord,Height,"
    "Height_Units(meters,feet),Speed,Speed_Units(mph,kph,mps,kts),Direction(degrees),Temperature,date_time"
)

DOWNLOADS = {
    "frost": Download(
        "MET Norway",
        "SN99900",
        {
            "observations.json": json.dumps(
                {
                    "@type": "ObservationResponse",
                    "data": [
                        frost("SN99900:1", "12:00", ("wind_speed", 9.0, 10, 0), ("wind_from_direction", 90, 10, 0)),
                        frost(
                            "SN99900:0",
                            "12:00",
                            ("air_temperature", 17.0, 2, 0),
                            ("wind_speed", 3.0, 2, 0),
                            ("wind_speed", 5.0, 10, 2),
                            ("wind_from_direction", 240, 10, 0),
                            ("max(wind_speed_of_gust PT10M)", 9.0, 10, 0),
                        ),
                        frost(
                            "SN99900:0",
                            "13:00",
                            ("wind_speed", 1.0, 10, 0),
                            ("wind_from_direction", -3, 10, 0),
                            ("max(wind_speed_of_gust PT1H)", 4.0, 10, 0),
                        ),
                        frost("SN99900:0", "14:00", ("wind_speed", 40.0, 10, 7), ("wind_from_direction", 10, 10, 0)),
                    ],
                }
            ),
            "sources.json": json.dumps(
                {"data": [{"id": "SN99900", "name": "ALDER", "masl": 94, "geometry": {"coordinates": [10.0, 60.5]}}]}
            ),
        },
        {"gust": 9, "altitude": 94, "latitude": 60.5},
        left_out=("variable", "quality"),
    ),
    "seklima": Download(
        "MET Norway",
        "SN99900",
        {
            "table.csv": lines(
                "\ufeffNavn;Stasjon;Tid(norsk normaltid);Høyeste middelvind (1 t);Middelvind;Vindretning",
                "Alder;SN99900;07.08.2024 13:00;6,5;5,0;240",
                "Alder;SN99900;07.08.2024 14:00;-;-;-",
                "Data er gyldig per 01.09.2024 (CC BY 4.0), Meteorologisk institutt (MET);;;;;",
            )
        }
        | placed("SN99900"),
        {"time": "2024-08-07 12:00"},
        left_out=("no wind",),
    ),
    "dmi-bulk": Download(
        "DMI",
        "06990",
        {
            "2024-07-15.txt": lines(
                *(
                    json.dumps(dmi(*each))
                    for each in [
                        *[("temp_dry", 17.0)] * 300,
                        ("wind_speed_past1h", 4.0),
                        ("wind_speed", 5.0),
                        ("wind_dir", 240),
                        ("wind_max", 9.0),
                    ]
                )
            ),
            "stations.json": features(
                *(
                    {
                        "geometry": {"coordinates": [9.3, 56.0]},
                        "properties": {"stationId": "06990", "name": "Alder", "parameterId": ["wind_speed"]}
                        | {"stationHeight": height, "validFrom": start, "validTo": end},
                    }
                    for height, start, end in [
                        (12, "2001-01-01T00:00:00Z", "2020-01-01T00:00:00Z"),
                        (14, "2020-01-01T00:00:00Z", None),
                    ]
                )
            ),
        },
        {"gust": 9, "altitude": 14},
    ),
    "dmi-by-parameter": Download(
        "DMI", "06990", {"a.json": features(dmi("wind_speed", 5.0)), "b.json": features(dmi("wind_dir", 240))}
    ),
    "dmi-climate": Download(
        "DMI", "06990", {"a.json": features(dmi("mean_wind_speed", 5.0, **HOURLY), dmi("mean_wind_dir", 240, **HOURLY))}
    ),
    "fmi-hourly": Download(
        "FMI",
        "Alder",
        {
            "Alder.csv": lines(
                '"Havaintoasema","Vuosi","Kuukausi","Päivä","Aika [Paikallinen aika]","Kovin keskituulen nopeus [m/s]",'
                '"Keskituulen nopeus [m/s]","Tuulen suunnan keskiarvo [°]","Kovin puuska [m/s]"',
                '"Alder","2024","10","27","03:00","3","2","100","4"',
                '"Alder","2024","10","27","03:00","6","5","240","9"',
            )
        }
        | placed("Alder"),
        {"time": "2024-10-27 01:00", "gust": 9},
    ),
    "fmi-utc": Download(
        "FMI",
        "Alder",
        {
            "Alder.csv": lines(
                "Observation station,Year,Month,Day,Time [UTC],Maximum wind speed [m/s],Wind speed [m/s],"
                "Average wind direction [°],Maximum gust speed [m/s]",
                "Alder,2024,7,15,12:00,6,5,240,9",
            )
        }
        | placed("Alder"),
        {"gust": 9},
    ),
    "fmi-old-english": Download(
        "FMI",
        "Alder",
        {
            "Alder.csv": lines(
                "Year,m,d,Time,Time zone,Wind direction (deg),Gust speed (m/s),Wind speed (m/s)",
                "2024,7,15,12:00,UTC,240,9,5",
            )
        }
        | placed("Alder"),
        {"gust": 9},
    ),
    "dwd-zips": Download(
        "DWD",
        "901",
        {
            "produkt_ff_stunde_00901.txt": lines(
                "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor",
                "        901;2024071513;   10;   5.0; 240;eor",
                "        901;2024071514;   10;   1.0; 990;eor",
            ),
            "produkt_fx_stunde_00901.txt": lines(
                "STATIONS_ID;MESS_DATUM;QN_8;FX_911;eor", "        901;2024071512;    3;   9.0;eor"
            ),
            "Metadaten_Parameter_ff_stunde_00901.txt": lines(
                "Stations_ID;Von_Datum;Bis_Datum;Stationsname;Parameter;Parameterbeschreibung;Einheit;"
                "Datenquelle (Strukturversion=SV);Zusatz-Info;Besonderheiten;Literaturhinweis;eor;",
                "901;19700101;20240715;Alder;F;Windgeschwindigkeit;m/sec;Registrierung;Stundenwerte in MEZ;;;eor;",
                "901;20240716;20241231;Alder;F;Windgeschwindigkeit;m/sec;Automat;Stundenwerte in UTC;;;eor;",
                "Legende: FT  = Folgetag; GZ = Gesetzliche Zeit",
                DWD_FOOTER,
            ),
            "Metadaten_Geraete_Windgeschwindigkeit_00901.txt": lines(
                DWD_DEVICE,
                "901;Alder;10.52;51.02;45;12;19700101;19991231;Windmesser;Windregistrierung;eor;",
                "901;Alder;10.52;51.02;45;18;20000101;20241231;Windsensor;Windmessung;eor;",
                DWD_FOOTER,
            ),
            "Metadaten_Geraete_Lufttemperatur_00901.txt": lines(
                DWD_DEVICE, "901;Alder;10.52;51.02;45;2;19700101;20241231;PT 100;Temperaturmessung;eor;", DWD_FOOTER
            ),
            "Metadaten_Stationsname_Betreibername_00901.txt": lines(
                "Stations_ID;Stationsname;Von_Datum;Bis_Datum", "901;Alder;19700101;"
            ),
            "Metadaten_Geographie_00901.txt": DWD_PLACES,
            "FF_Stundenwerte_Beschreibung_Stationen.txt": DWD_LIST,
        },
        {"gust": 9, "longitude": 10.52, "altitude": 45, "height": 18},
        left_out=("variable",),
    ),
    "dwd-ten-minutes": Download(
        "DWD",
        "901",
        {
            "produkt_zehn_min_ff_00901.txt": lines(
                "STATIONS_ID;MESS_DATUM;  QN;FF_10;DD_10;eor", "        901;199807151300;    3;   5.0;   0;eor"
            ),
            "produkt_zehn_min_fx_00901.txt": lines(
                "STATIONS_ID;MESS_DATUM;  QN;FX_10;FNX_10;FMX_10;DX_10;eor",
                "        901;199807151300;    3;   9.0;   2.0;   6.0; 100;eor",
            ),
            "zehn_min_ff_Beschreibung_Stationen.txt": DWD_LIST,
        },
        {"time": "1998-07-15 12:00", "direction": 360, "gust": 9, "longitude": 10.5, "altitude": 40},
    ),
    "dwd-synop": Download(
        "DWD",
        "901",
        {
            "produkt_f_stunde_00901.txt": lines(
                "STATIONS_ID;MESS_DATUM;QN_8;FF;DD;eor", "901;2024071512;1;5.0;240;eor"
            ),
            "Metadaten_Geographie_00901.txt": DWD_PLACES,
        },
    ),
    "knmi-zip": Download(
        "KNMI",
        "901",
        {
            "uurgeg_901_2021-2030.txt": lines(
                "BRON: KONINKLIJK NEDERLANDS METEOROLOGISCH INSTITUUT (KNMI)",
                "",
                "YYYYMMDD  = datum (YYYY=jaar,MM=maand,DD=dag) / date (YYYY=year,MM=month,DD=day)",
                "FF        = Windsnelheid (in 0.1 m/s) / Mean wind speed (in 0.1 m/s)",
                "",
                "# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    T,    U",
                "",
                "  901,20240715,   12,  240,   40,   50,   99,  171,   80",
                "  901,20240715,   13,     ,     ,     ,     ,  171,   80",
            )
        }
        | placed("901"),
        {"gust": 9.9},
        left_out=("no wind",),
    ),
    "knmi-service": Download(
        "KNMI",
        "901",
        {
            "result.txt": lines(
                "# STN         LON(east)   LAT(north)  ALT(m)      NAME",
                "# 901         4.790       52.318      -3.30       Alder aan Zee   ",
                "# STN,YYYYMMDD,H,   DD,   FH",
                "  901,20240715,   12,  240,   50",
            )
        },
        {"altitude": -3.3, "longitude": 4.79},
    ),
    "knmi-json": Download(
        "KNMI",
        "901",
        {
            "result.json": json.dumps(
                [{"station_code": 901, "date": "2024-07-15T00:00:00.000Z", "hour": 12, "DD": 240, "FH": 40, "FF": 50}]
            )
        }
        | placed("901"),
    ),
    "meteoswiss-ten-minutes": Download(
        "MeteoSwiss",
        "XAA",
        {
            "ogd-smn_xaa_t_now.csv": lines(
                "station_abbr;reference_timestamp;fkl010z1;fve010z0;fkl010z0;dkl010z0;fu3010z0;fkl010z3;fu3010z1",
                "XAA;07.08.2024 12:00;9;4.8;5;0;18;8.5;32.4",
            )
        }
        | placed("XAA"),
        {"time": "2024-08-07 12:00", "direction": 360, "gust": 9},
    ),
    "meteoswiss-current": Download(
        "MeteoSwiss",
        "XAA",
        {
            "VQHA80.csv": lines(
                "Station/Location;Date;tre200s0;dkl010z0;fu3010z0;fu3010z1;dv1towz0;fu3towz0",
                "XAA;202407151200;11.90;240.00;18.00;36.00;-;-",
            )
        }
        | placed("XAA"),
        {"gust": 10},
    ),
    "meteofrance-synop": Download(
        "Météo-France",
        "07990",
        {
            "synop_2024.csv": lines(
                "lat;lon;geo_id_wmo;geo_id_wigos;name;reference_time;insert_time;validity_time;dd;ff;u;raf10;rafper;per",
                "47.2;2.3;07990;0-20000-0-07990;ALDER;2024-07-15T12:10:06Z;2024-07-15T12:02:40Z;2024-07-15T12:00:00Z;"
                "240;5.0;55;;9.0;-10",
            )
        },
        {"gust": 9, "longitude": 2.3},
    ),
    "meteofrance-climate": Download(
        "Météo-France",
        "18990001",
        {
            "H_18_latest.csv": lines(
                "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;FF;QFF;DD;QDD;FXY;QFXY;FXI;QFXI;FF2;QFF2;U;QU",
                "18990001;ALDER;47.2;2.3;161;2024071512;5.0;1;240;9;6.0;1;9.0;1;3.0;1;55;1",
                "18990001;ALDER;47.2;2.3;161;2024071513;35.0;2;240;1;6.0;1;9.0;1;3.0;1;55;1",
            )
        },
        {"gust": 9, "altitude": 161},
        left_out=("quality",),
    ),
    "meteofrance-overseas": Download(
        "Météo-France",
        "97499001",
        {
            "H_974.csv": lines(
                "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;FF;QFF;DD;QDD",
                "97499001;ALDER;-21.0;55.5;161;2024071516;5.0;1;240;1",
            )
        },
        options={"timezone": "Indian/Reunion"},
    ),
    "meteofrance-labelled": Download(
        "Météo-France",
        "07990",
        {
            "synop.csv": lines(
                "ID OMM station;Date;Direction du vent moyen 10 mn;Vitesse du vent moyen 10 mn;"
                "Rafale sur les 10 dernières minutes;Coordonnees;Nom;Latitude;Longitude;Altitude",
                "07990;2024-07-15T14:00:00+02:00;240;5.0;9.0;47.2, 2.3;ALDER;47.2;2.3;161",
            )
        },
        {"gust": 9, "altitude": 161},
    ),
    "midas-mean-wind": Download(
        "MIDAS",
        "901",
        {
            "mean-wind_qcv-1_2024.csv": badc(
                "ob_end_time,id_type,id,ob_hour_count,met_domain_name,version_num,src_id,mean_wind_dir,"
                "mean_wind_speed,max_gust_dir,max_gust_speed,mean_wind_dir_q,mean_wind_speed_q",
                "2024-07-15 12:00:00,WIND,990101,1,HCM,1,901,240,10,250,18,6,6",
                "2024-07-15 12:00:00,WIND,990101,1,HCM,0,901,240,70,250,80,0,0",
                "2024-07-15 13:00:00,WIND,990101,1,HCM,1,901,240,60,250,NA,6,106",
                "2024-07-16 09:00:00,DCNN,9901,24,DLY3208,1,901,240,99,NA,NA,6,6",
            ),
            "capability.csv": badc("id,id_type,met_domain_name,first_year,last_year", "9901,DCNN,DLY3208,1990,2024"),
            "station-metadata.csv": lines(
                "Conventions,G,BADC-CSV,1",
                "data",
                "src_id,station_name,station_latitude,station_longitude,station_elevation,first_year,last_year",
                "00901,ALDER,53.2,-1.8,40,1990,2024",
                "end data",
            ),
        },
        {"speed": 10 * KNOT, "gust": 18 * KNOT, "altitude": 40, "latitude": 53.2},
        left_out=("checked version", "quality", "more than an hour"),
    ),
    "midas-metres": Download(
        "MIDAS",
        "901",
        {
            "hourly.csv": badc(
                "ob_time,version_num,src_id,wind_speed_unit_id,wind_direction,wind_speed,q10mnt_mxgst_spd",
                "2024-07-15 12:00:00,1,901,1,240.0,9.719,18.0",
                "2024-07-15 12:00:00,1,902,4,240.0,5.0,NA",
            )
        },
        {"gust": 18 * KNOT},
        left_out=("no position",),
    ),
    "bom-minutes": Download(
        "BoM",
        "66990",
        {
            "HD01D_Data.txt": lines(
                "hd,Station Number,Year Month Day Hours Minutes in YYYY,MM,DD,HH24,MI format in Local time,"
                "Wind (1 minute) speed in km/h,Wind (1 minute) speed quality,"
                "Minimum wind speed (over 1 minute) in km/h,Wind (1 minute) direction in degrees true,"
                "Maximum wind gust (over 1 minute) in km/h,#",
                "hd, 66990,2024,07,15,22,00,  18,Y,  10,240,  36,#",
                "hd, 66990,2024,07,15,23,00,  90,W,  10,240,  99,#",
            ),
            **placed(66990, 151.1, -33.9),
        },
        {"gust": 10.0},
        {"timezone": "Australia/Sydney"},
        left_out=("quality",),
    ),
    "ndbc-drift": Download(
        "NOAA NDBC",
        "41990",
        {
            "41990.drift": lines(
                "#YY  MM DD hhmm     LAT      LON WDIR WSPD GST   PRES",
                "#yr  mo dy hrmn     deg      deg degT m/s  m/s    hPa",
                "2024 07 15 1200   34.70   -72.70  240  5.0 7.0 1016.5",
            )
        },
        {"gust": 7.0, "longitude": -72.7},
    ),
    "fmi-wfs": Download(
        "FMI",
        "60.9 24.9",
        {
            "wfs.xml": lines(
                '<?xml version="1.0" encoding="UTF-8"?>',
                '<wfs:FeatureCollection xmlns:wfs="urn:wfs" xmlns:gml="urn:gml" xmlns:BsWfs="urn:simple">',
                *(
                    "<wfs:member><BsWfs:BsWfsElement><BsWfs:Location><gml:Point><gml:pos>60.9 24.9 </gml:pos>"
                    f"</gml:Point></BsWfs:Location><BsWfs:Time>2024-07-15T{hour}:00:00Z</BsWfs:Time>"
                    f"<BsWfs:ParameterName>{name}</BsWfs:ParameterName>"
                    f"<BsWfs:ParameterValue>{value if hour == 12 else 'NaN'}</BsWfs:ParameterValue>"
                    "</BsWfs:BsWfsElement></wfs:member>"
                    for hour in (12, 13)
                    for name, value in (("t2m", 20), ("ws_10min", 5.0), ("wg_10min", 9.0), ("wd_10min", 240.0))
                ),
                "</wfs:FeatureCollection>",
            )
        },
        {"gust": 9.0, "longitude": 24.9, "latitude": 60.9},
        left_out=("no wind",),
    ),
    "awc-xml": Download(
        "Aviation Weather Center",
        "XSAA",
        {
            "metars.xml": lines(
                '<?xml version="1.0" encoding="UTF-8"?>',
                '<response version="1.3"><data num_results="2">',
                *(
                    f"<METAR>\n<raw_text>\nXSAA 15{hour}50Z {wind}10KT CAVOK</raw_text><station_id>XSAA</station_id>"
                    f"<observation_time>2024-07-15T{hour}:50:00Z</observation_time><latitude>59.6</latitude>"
                    f"<longitude>17.9</longitude><wind_dir_degrees>{wind}</wind_dir_degrees>"
                    "<wind_speed_kt>10</wind_speed_kt><elevation_m>40</elevation_m></METAR>"
                    for hour, wind in ((11, 240), (12, "VRB"))
                ),
                "</data></response>",
            )
        },
        {"speed": 10 * KNOT, "altitude": 40.0},
        left_out=("variable",),
    ),
    "frost-dataframe": Download(
        "MET Norway",
        "SN990",
        {
            "frost.csv": lines(
                "elementId,value,level,referenceTime,sourceId",
                *(
                    f"{name},{value},\"{{'unit': 'm', 'value': {level}}}\",2024-07-15T12:00:00.000Z,SN990:0"
                    for name, value, level in (
                        ("wind_speed", 3, 2),
                        ("wind_speed", 5, 10),
                        ("wind_from_direction", 240, 10),
                    )
                ),
            ),
            **placed("SN990"),
        },
        {"height": 10.0},
    ),
    "iowa-local": Download(
        "Iowa Mesonet",
        "XAA",
        {
            "asos.csv": lines(
                "#DEBUG: Format Typ    -> comma",
                "#DEBUG: Time Zone     -> America/Chicago",
                "station,valid,lon,lat,drct,sknt,tmpf",
                "XAA,2024-07-15 06:54,-93.6,41.5,240.00,10.00,70",
            )
        },
        {"speed": 10 * KNOT},
    ),
    "meteofrance-three-seconds": Download(
        "Météo-France",
        "1990002",
        {
            "H_01.csv": lines(
                "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJHH;FF;QFF;DD;QDD;FXI;QFXI;FXI3S;QFXI3S",
                "1990002;AULNE;46.2;5.6;534;2024071512;5.0;1;240;1;;;8.8;1",
            )
        },
        {"gust": 8.8},
    ),
    "toa5-mast": Download(
        "Campbell TOA5",
        "Alder",
        {
            "mast.csv": lines(
                "TOA5,Alder,CR1000,1,,,1,Table",
                "Timestamp,Spd80mN,Spd80mS,Spd40mN,Spd80mNMax,Spd80mSMax,Spd40mNMax,Dir78mS,Dir78mSStd,Dir38mS",
                "TS,Metres/Second,Metres/Second,Metres/Second,Metres/Second,Metres/Second,Metres/Second,Deg,Deg,Deg",
                ",Avg,Avg,Avg,Max,Max,Max,WVc,WVc,WVc",
                "15/07/2024 12:00:00+00:00,5.5,5,4,9,8,7,240,6,230",
            ),
            **placed("Alder"),
        },
        {"gust": 8.0, "height": 80.0},
        {"columns": {"speed": "Spd80mS"}},
    ),
    "toa5-without-processing": Download(
        "Campbell TOA5",
        "Alder",
        {
            "short.dat": lines(
                '"TOA5","Alder","CR3000","1","","","1","Table"',
                '"TIMESTAMP","RECORD","Wspeed","Wdir","Wspeed_Max","AirT"',
                '"TS","RN","m/s","degree","m/s","C"',
                "2024-07-15 12:00:00,1,5,240,9,20",
            ),
            **placed("Alder"),
        },
        {"gust": 9.0},
    ),
    "isd-csv": Download(
        "NOAA ISD",
        "94990099999",
        {
            "94990099999.csv": lines(
                '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","WND","OC1","REM"',
                *(
                    f'"94990099999","2024-07-15T{hour}:00:00","-35.5","146.5","40.0","ALDER, AS","{wind}",{gust},"SYN"'
                    for hour, wind, gust in [
                        (12, "240,1,V,0050,1", '"0099,1"'),
                        (13, "999,9,V,0015,1", ""),
                        (14, "240,1,N,0400,3", ""),
                        (15, "999,9,9,9999,9", ""),
                    ]
                ),
            )
        },
        {"gust": 9.9, "altitude": 40},
        left_out=("variable", "quality", "no wind"),
    ),
    "isd-fixed-width": Download(
        "NOAA ISD",
        "949900-99999",
        {
            "949900-99999-2024": lines(
                isd("07151200", "2401N00501", "ADDMA1102101999999OC100901REMSYN004BUFR"),
                isd("07151300", "9999V00151", "REMSYN OC100901"),
            )
        },
        {"gust": 9, "altitude": 40, "longitude": 146.5, "latitude": -35.5},
        left_out=("variable",),
    ),
    "isd-lite": Download(
        "NOAA ISD-Lite",
        "019900-99999",
        {
            "019900-99999-2024": lines("2024 07 15 12    80    40 10210   240    99     4 -9999 -9999"),
            "isd-history.txt": lines(
                "Integrated Surface Database Station History, July 2024",
                "",
                "USAF   WBAN  STATION NAME                  CTRY ST CALL  LAT     LON      ELEV(M) BEGIN    END",
                "",
                "019900 99999 ALDER                         NO      ENXX  +60.500 +010.000 +0094.0 19730101 20240731",
                "019910 99999 NOWHERE                       NO                                     19730101 19740731",
            ),
        },
        {"speed": 9.9, "altitude": 94, "longitude": 10},
    ),
    "ghcnh-by-year": Download(
        "NOAA GHCNh",
        "USW00099900",
        {
            "GHCNh_USW00099900_2024.psv": lines(
                "STATION|Station_name|DATE|LATITUDE|LONGITUDE|Elevation|wind_direction|wind_direction_Measurement_Code|"
                "wind_direction_Quality_Code|wind_speed|wind_speed_Quality_Code|wind_gust|wind_gust_Quality_Code|remarks",
                "USW00099900|ALDER|2024-07-15T11:52:00|35.5|-97.5|340|240|N-Normal|5|5.0|5|60.0|S|",
                "USW00099900|ALDER|2024-07-15T12:52:00|35.5|-97.5|340|999|V-Variable|9|1.5|5|||",
                "USW00099900|ALDER|2024-07-15T13:52:00|35.5|-97.5|340|240|N-Normal|5|45.0|o|||",
            )
        },
        {"altitude": 340},
        left_out=("variable", "quality"),
    ),
    "lcd-1": Download(
        "NOAA LCD",
        "72990099900",
        {"72990099900.csv": lcd("72990099900", 10, 20)},
        {"speed": 4.4704, "gust": 8.9408},
        {"timezone": "America/Chicago"},
        ("variable",),
    ),
    "lcd-2": Download(
        "NOAA LCD",
        "USW00099900",
        {"LCD_USW00099900_2024.csv": lcd("USW00099900", 4.6, 9.3)},
        {"speed": 4.6, "gust": 9.3},
        {"timezone": "America/Chicago"},
        ("variable",),
    ),
    "ndbc-1998": Download(
        "NOAA NDBC",
        "XAAM1",
        {
            "xaam1h1998.txt": lines("YY MM DD hh WD   WSPD GST  WVHT", "98 07 15 12  99  5.0 99.0 99.00"),
            "station_table.txt": lines(
                "# STATION_ID | OWNER | TTYPE | HULL | NAME | PAYLOAD | LOCATION | TIMEZONE | FORECAST | NOTE",
                "#",
                "xaam1|N|C-MAN Station||Alder Rock, ME|MARS|43.969 N 68.128 W (43&#176;58'8\" N)|E| |",
            ),
        },
        {"time": "1998-07-15 12:00", "direction": 99, "longitude": -68.128},
    ),
    "ndbc-continuous": Download(
        "NOAA NDBC",
        "44990",
        {
            "44990c2024.txt": lines(
                "#YY  MM DD hh mm WDIR WSPD GDR GST GTIME",
                "#yr  mo dy hr mn degT m/s degT m/s hhmm",
                "2024 07 15 12 00   0  5.0 999 99.0 9999",
            )
        }
        | placed("44990"),
        {"direction": 360},
    ),
    "eccc-french": Download(
        "Environment Canada",
        "ALDER",
        {
            "fr_climat_horaires.csv": lines(
                '"Longitude (x)","Latitude (y)","Nom de la Station","ID climatologique","Date/Heure (HNL)","Année",'
                '"Heure (HNL)","Dir. du vent (10s deg)","Dir. du vent Indicateur","Vit. du vent (km/h)"',
                '"-73,75","45,47","ALDER","7099900","2024-07-15 07:00","2024","07:00","24","","18"',
            )
        },
        {"longitude": -73.75},
        {"timezone": "America/Toronto"},
    ),
    "eccc-old": Download(
        "Environment Canada",
        "ALDER A",
        {
            "eng-hourly.csv": lines(
                '"Station Name","ALDER A"',
                '"Latitude","52.50"',
                '"Longitude","-113.50"',
                '"Elevation","904.60"',
                '"Climate Identifier","3099900"',
                "",
                '"Date/Time","Year","Month","Day","Time","Wind Dir (10s deg)","Wind Dir Flag","Wind Spd (km/h)"',
                '"2024-07-15 05:00","2024","07","15","05:00","24","","18"',
                '"2024-07-15 06:00","2024","07","15","06:00"',
            )
        },
        {"altitude": 904.6, "longitude": -113.5},
        {"timezone": "-07:00"},
        ("no wind",),
    ),
    "eccc-geomet": Download(
        "Environment Canada",
        "ALDER",
        {
            "climate-hourly.csv": lines(
                "x,y,STATION_NAME,CLIMATE_IDENTIFIER,ID,LOCAL_DATE,UTC_DATE,WIND_DIRECTION,WIND_SPEED",
                "-113.5,52.5,ALDER,3099900,3099900.2024.7.15.5,2024-07-15 05:00:00,2024-07-15T12:00:00,24,18",
            )
        },
    ),
    "bom-axf": Download(
        "BoM",
        "95990",
        {
            "IDN60901.95990.axf": lines(
                "[notice]",
                'copyright[80]="Invented"',
                "[$]",
                "[data]",
                "sort_order,wmo,name[80],local_date_time_full[80],aifstime_utc[80],lat,lon,gust_kmh,wind_dir[80],"
                "wind_spd_kmh,wind_spd_kt",
                '0,95990,"Alder","20240715220000","20240715120000",-33.8,151.2,-9999,"WSW",18,10',
                "[$]",
            )
        },
        {"direction": 247.5},
    ),
    "bom-json": Download(
        "BoM",
        "95990",
        {
            "IDN60901.95990.json": json.dumps(
                {
                    "observations": {
                        "header": [{"name": "Alder"}],
                        "data": [
                            {
                                "wmo": 95990,
                                "name": "Alder",
                                "aifstime_utc": "20240715120000",
                                "lat": -33.8,
                                "lon": 151.2,
                            }
                            | {"gust_kmh": 36, "wind_dir": "WSW", "wind_spd_kmh": 18}
                        ],
                    }
                }
            )
        },
        {"direction": 247.5, "gust": 10},
    ),
    "bom-climate": Download(
        "BoM",
        "99901",
        {
            "HM01X_Data_099901.txt": lines(
                BOM_CLOCKS + BOM_WINDS,
                "hm, 99901,2024,01,15,23,00,2024,01,15,22,00, 18.0,N,240,N, 36.0,N,#",
                "hm, 99901,2024,01,16,00,00,2024,01,15,23,00,180.0,W,240,N, 36.0,N,#",
            ),
            "HM01X_StnDet.txt": BOM_PLACE,
        },
        {"time": "2024-01-15 12:00", "gust": 10, "altitude": 39},
        {"timezone": "Australia/Sydney"},
        ("quality",),
    ),
    "meteostat-bulk": Download(
        "Meteostat",
        "10991",
        {
            "10991.csv": lines("2024-07-15,12,21.0,12.0,56,0.0,,240,18.0,36.0,1015.2,,2"),
            "lite.json": json.dumps(
                [
                    {
                        "id": "10991",
                        "name": {"en": "Alder"},
                        "identifiers": {"wmo": "10991"},
                        "timezone": "Europe/Berlin",
                    }
                    | {"location": {"latitude": 51.3, "longitude": 10.2, "elevation": 40}}
                ]
            ),
        },
        {"gust": 10, "altitude": 40},
    ),
    "meteostat-sources": Download(
        "Meteostat",
        "10991",
        {
            "10991.csv": lines(
                "year,month,day,hour,temp,temp_source,wdir,wdir_source,wspd,wspd_source",
                "2024,7,15,12,21.0,metar,240,metar,18.0,metar",
                "2024,7,15,13,21.0,dwd_mosmix,250,dwd_mosmix,20.0,dwd_mosmix",
            )
        }
        | placed("10991"),
        left_out=("forecast",),
    ),
    "mesowest": Download(
        "Synoptic",
        "XOK00",
        {
            "XOK00.csv": lines(
                "# STATION: XOK00",
                "# STATION NAME: Alder, OK",
                "# LATITUDE: 35.5",
                "# LONGITUDE: -97.5",
                "# ELEVATION [ft]: 1000",
                "Station_ID,Date_Time,peak_wind_speed_set_1,wind_speed_set_1,wind_direction_set_1,wind_gust_set_1",
                ",,Miles/hour,Miles/hour,Degrees,Miles/hour",
                "XOK00,01/02/2024 06:00 CST,30.0,10.0,240.0,20.0",
            )
        },
        {"time": "2024-01-02 12:00", "speed": 4.4704, "gust": 8.9408, "altitude": 304.8},
    ),
    "synoptic-series": Download(
        "Synoptic",
        "XUT00",
        {
            "timeseries.json": json.dumps(
                {
                    "UNITS": {"wind_speed": "knots", "wind_direction": "Degrees", "elevation": "ft"},
                    "STATION": [
                        SYNOPTIC_STATION
                        | {
                            "OBSERVATIONS": {"date_time": ["2024-07-15T06:00:00-0600"]}
                            | {"wind_speed_set_1": [10.0], "wind_direction_set_1": [240.0]}
                        }
                    ],
                }
            )
        },
        {"speed": 10 * KNOT, "altitude": 304.8},
    ),
    "synoptic-latest": Download(
        "Synoptic",
        "XUT00",
        {
            "latest.json": json.dumps(
                {
                    "UNITS": {"wind_speed": "m/s", "wind_gust": "m/s"},
                    "STATION": [
                        SYNOPTIC_STATION
                        | {
                            "OBSERVATIONS": {
                                "wind_speed_value_1": {"value": 5.0, "date_time": "2024-07-15T12:00:00Z"},
                                "wind_direction_value_1": {"value": 240.0, "date_time": "2024-07-15T12:00:00Z"},
                                "wind_gust_value_1": {"value": 19.0, "date_time": "2024-07-14T03:00:00Z"},
                            }
                        }
                    ],
                }
            )
        },
        left_out=("no mean wind",),
    ),
    "windninja-by-hand": Download(
        "WindNinja",
        "Alder",
        {
            "stations.csv": lines(
                NINJA,
                "Alder,GEOGCS,WGS84,46.9,-114.0,20,feet,18,kph,0,70,2024-07-15T12:00:00Z",
                "Birch,GEOGCS,WGS84,46.8,-114.1,10,meters,4,mps,250,70,2024-07-15T12:00:00Z",
                "Cedar,PROJCS,WGS84,5198000,728000,10,meters,9,kts,250,70,2024-07-15T12:00:00Z",
            )
        },
        {"direction": 360, "height": 6.096},
        left_out=("PROJCS",),
    ),
    "toa5-unnamed": Download(
        "Campbell TOA5",
        "Alder",
        {
            "Alder_Hourly.dat": lines(
                '"TOA5","CR1000","CR1000","1000","CR1000.Std.32","CPU:met.CR1","1","Hourly"',
                '"TIMESTAMP","RECORD","WS_mph","WS_mph_Max","WS_mph_TMx","WS_mph_S_WVT","WindDir_D1_WVT","WindDir_SD1_WVT"',
                '"TS","RN","miles/hour","miles/hour","","miles/hour","Deg","Deg"',
                '"","","Smp","Max","TMx","WVc","WVc","WVc"',
                '"2024-07-15 13:00:00",1,12,20,"2024-07-15 12:41:00",10,240,14',
                '"2024-07-15 14:00:00",2,7999,7999,"2024-07-15 13:41:00",7999,"NAN",0',
            )
        }
        | placed("Alder"),
        {"speed": 4.4704, "gust": 8.9408},
        {"timezone": "+01:00"},
        ("no wind",),
    ),
    "metar-archive": Download(
        "METAR",
        "XSAA",
        {
            "ogimet.txt": lines(
                "# Query made at 08/01/2024",
                "202407312350 METAR COR XSAA 312350Z AUTO 24018G36KMH 200V280 9999",
                "                   FEW030 18/09 Q1014 TEMPO 30030KT=",
                "202408010050 METAR XSAA 010050Z NIL=",
                "202408010150 METAR XSAA 010150Z VRB02KT CAVOK=",
                "202408010200 TAF XSAA 010200Z 0103/0112 30020KT CAVOK=",
            )
        }
        | placed("XSAA"),
        {"time": "2024-08-01 00:00", "gust": 10},
        left_out=("no wind", "variable"),
    ),
    "metar-dated-by-name": Download(
        "METAR",
        "XSAA",
        {
            "metars-2024-07.txt": lines("METAR XSAA 151150Z 24005MPS CAVOK 18/09 Q1014"),
            "stations.json": json.dumps([{"icaoId": "XSAA", "site": "Alder", "lat": 58.9, "lon": 15.2, "elev": 40}]),
        },
        {"altitude": 40},
    ),
    "awc-json": Download(
        "Aviation Weather Center",
        "XSAA",
        {
            "metar.json": json.dumps(
                [
                    {"icaoId": "XSAA", "obsTime": time, "wspd": 10, "lat": 58.9, "lon": 15.2, "elev": 40} | more
                    for time, more in [(1721047800, {"wdir": "VRB"}), (1721044200, {"wdir": 240, "wgst": 20})]
                ]
            )
        },
        {"speed": 10 * KNOT, "gust": 20 * KNOT},
        left_out=("variable",),
    ),
    "iowa": Download(
        "Iowa Mesonet",
        "XAA",
        {
            "asos.csv": lines(
                "#DEBUG: Format Typ    -> comma",
                "station,valid,lon,lat,elevation,drct,sknt,sped,alti,gust",
                "XAA,2024-07-15 11:53,-93.6,41.5,294.00,240.00,10.00,11.50,29.92,20.00",
                "XAA,2024-07-15 12:53,-93.6,41.5,294.00,M,4.00,4.60,29.92,M",
            )
        },
        {"speed": 10 * KNOT, "gust": 20 * KNOT, "altitude": 294},
        left_out=("no direction",),
    ),
    "iowa-reports-only": Download(
        "Iowa Mesonet",
        "XAA",
        {
            "asos.csv": lines(
                "station,valid,lon,lat,metar", "XAA,2024-07-15 11:53,-93.6,41.5,KXAA 151153Z AUTO 24010G20KT 10SM CLR"
            )
        },
        {"speed": 10 * KNOT, "gust": 20 * KNOT},
    ),
}
