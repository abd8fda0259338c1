"""DynaML, the XML of DynAdjust: a file of stations and a file of measurements, or both in one."""
