"""The gateway between a PLC and the daemon, over Modbus TCP or OPC UA."""
