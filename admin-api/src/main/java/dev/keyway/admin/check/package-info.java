/** Checks a connection step by step, tries its tools, and suggests the settings of a new one. */
package dev.keyway.admin.check;
