"""The radio link: the air format, and finding it again in a radio's samples."""
