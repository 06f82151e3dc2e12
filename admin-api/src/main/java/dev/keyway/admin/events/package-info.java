/** The API for the audit history: search, export and live tail. */
package dev.keyway.admin.events;
