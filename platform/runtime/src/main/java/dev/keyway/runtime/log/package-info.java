/** The form of the log's lines. */
package dev.keyway.runtime.log;
