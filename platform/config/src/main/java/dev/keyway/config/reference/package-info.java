/** What is said about the keys of keyway.yaml. Reading them is the job of {@code config}, and a test holds the two together. */
package dev.keyway.config.reference;
