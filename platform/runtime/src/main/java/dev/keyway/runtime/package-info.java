/** What each service needs in order to run: start-up, service authentication, Kafka, metrics and pages. */
package dev.keyway.runtime;
