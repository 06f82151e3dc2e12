/** The commands that use the admin API of a running Keyway. */
package dev.keyway.standalone.cli;
