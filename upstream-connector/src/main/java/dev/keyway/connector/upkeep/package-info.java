/** Background work: refreshing credentials before they expire, and removing dead ones. */
package dev.keyway.connector.upkeep;
