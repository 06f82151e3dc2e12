/** Drops the days that are past their retention. */
package dev.keyway.audit.retention;
