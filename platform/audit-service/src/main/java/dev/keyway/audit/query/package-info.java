/** Searches the stored events. */
package dev.keyway.audit.query;
