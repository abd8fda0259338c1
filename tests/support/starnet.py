"""Synthetic STAR*NET projects."""

from misclosure.api import ReadOptions, read_network

ADJUSTMENT = {
    "adjustment_type": "3D",
    "linear_units": "Meters",
    "angle_output_units": "DMS",
    "local_or_grid_adjustment": 0,
    "coordinate_system_name": "UTM84-32N",
    "coordinate_order": "NE",
    "angle_station_order": "At-From-To",
    "3D_input_mode": "Slope/Zenith",
    "index_of_refraction": 0.07,
    "level_section_type": "LENGTH",
    "level_std_err": 0.002 / 1000**0.5,
}
INSTRUMENT = {
    "distance_std_err": 0.002,
    "edm_ppm": 3,
    "angle_std_err": 4,
    "direction_std_err": 3,
    "azimuth_std_err": 5,
    "zenith_std_err": 6,
    "delta_elev_std_err": 0.01,
    "delta_elev_ppm": 20,
    "instrument_centering_error": 0,
    "target_centering_error": 0,
    "vertical_centering_error": 0,
}
CENTRING = {"instrument_centering_error": 0.001, "target_centering_error": 0.002, "vertical_centering_error": 0.003}
FLAT, GRID = {"adjustment_type": "2D"}, {"local_or_grid_adjustment": 1}

LISTING = """\
                   Summary of Files Used and Option Settings

      Data File List  1. ...\\job.dat

                            Project Option Settings

      Type of Adjustment                  : 2D
      Project Units                       : FeetUS; DMS
      Coordinate System                   : LOCAL
      Apply Average Scale Factor          : 0.9996000000
      Input/Output Coordinate Order       : East-North
      Angle Data Station Order            : From-At-To
      Default Coefficient of Refraction   : 0.070000

      Project Default Instrument
        Distances (Constant)              :    0.010000 FeetUS
        Distances (PPM)                   :    2.000000
        Angles                            :    4.000000 Seconds
      Project Library Instrument Old One
        Note: n/a
        Distances (Constant)              :    0.050000 FeetUS

                    Summary of Unadjusted Input Observations
        Angles                            :    9.000000 Seconds
"""


def project_text(files=("job.dat",), **stated):
    def section(figures):
        return "".join(f"{name:30} {value}\n" for name, value in figures.items())

    instrument = {name: stated.pop(name, value) for name, value in INSTRUMENT.items()}
    return (
        f"*STAR*NET 3\n#\n[Adjustment]\n#\n{section(ADJUSTMENT | stated)}[Instrument]\n{section(instrument)}"
        f"[InstrumentLibrary]\ninstrument_name Fine\n{section(INSTRUMENT | {'distance_std_err': 0.0005})}"
        '[DataFileList]\n2 "not ticked.dat"\n' + "".join(f'3 "{name}"\n' for name in files)
    )


def write_job(folder, data, **stated):
    (folder / "job.snproj").write_text(project_text(**stated))
    (folder / "job.dat").write_text(data)
    return folder / "job.dat"


def read_job(folder, data, options=ReadOptions(), **stated):  # noqa: B008 - frozen
    return read_network(write_job(folder, data, **stated), options=options)


def codes(network):
    return [note.code for note in network.notes]


def dms(degrees):
    minutes, seconds = divmod(round(degrees * 3600, 5), 60)
    return f"{int(minutes // 60)}-{int(minutes % 60):02}-{seconds:08.5f}"
