/** The declarations of the keys of keyway.yaml, from settings.txt, and the JSON Schema that follows from them. */
package dev.keyway.config.reference;
