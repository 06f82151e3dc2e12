/** The steps and results of a connection check. */
package dev.keyway.contracts.check;
