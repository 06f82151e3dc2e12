/** Starts one service as a Micronaut application, whether or not others share its JVM, and follows keyway.yaml while it runs. */
package dev.keyway.runtime.launch;
