/** Calls that a rule holds for a person's yes: opening a request, deciding it, and using the yes once. */
package dev.keyway.auth.approval;
