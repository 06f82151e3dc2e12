/** Trying personas and rules before they are enforced: on one imagined call, and on the calls of the history. */
package dev.keyway.admin.policy;
