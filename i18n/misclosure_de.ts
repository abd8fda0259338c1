<?xml version="1.0" encoding="utf-8"?>
<TS version="2.1" sourcelanguage="en" language="de"><context><name>Misclosure</name><message><source>1,000</source><translation>1 000</translation></message></context></TS>
