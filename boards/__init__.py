"""Board tops, the serial link and bitstream builds."""
