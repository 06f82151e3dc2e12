/** Stores the definitions that upstreams' tools were seen with, and an admin's approvals. */
package dev.keyway.admin.pinning;
