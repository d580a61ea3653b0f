-- The sections of the target that hold a pin, from which the slices are planned.
--
-- Input:  pins(t)
-- Output: section, rising

SELECT DISTINCT t // $section_size AS section FROM pins ORDER BY section
