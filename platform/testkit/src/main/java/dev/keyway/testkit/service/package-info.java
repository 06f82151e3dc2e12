/** Runs one service alone in a test, with stand-ins for the other services and for Kafka. */
package dev.keyway.testkit.service;
