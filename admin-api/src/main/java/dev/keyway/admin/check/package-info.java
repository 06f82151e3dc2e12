/** Checks a connection step by step, and suggests the settings of a new one. */
package dev.keyway.admin.check;
