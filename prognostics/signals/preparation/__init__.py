"""From readings as they come to one signal: conditions and spikes out, many sensors into one."""
