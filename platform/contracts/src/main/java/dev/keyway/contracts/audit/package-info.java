/** The audit service's API: searching, counting and verifying events. */
package dev.keyway.contracts.audit;
