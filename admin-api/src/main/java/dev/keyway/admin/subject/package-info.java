/** The API for subjects and their grants: permissions and offboarding. */
package dev.keyway.admin.subject;
